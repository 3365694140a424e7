"""Give stored sheets the rubric and the points that their grades were made from, and keep the drawn samples.

Sheets kept neither, so they take today's rubric, which is what students were being shown. The points are worked out
again from the reviews, and a student sees them only where they add up to the released grade.
"""

import struct
from collections import defaultdict
from hashlib import md5
from math import ceil, nan
from statistics import fmean, median
from typing import Any

from django.db import migrations

ROUND, LARGEST_SAMPLE = 10, 100


def keep_workings(apps: Any, _: Any) -> None:
    model = apps.get_app_config("courses").get_model
    for sheet in model("MarkSheet").objects.exclude(assignment=None).filter(stage="released"):
        assignment, given = sheet.assignment, defaultdict(list)
        answers = model("Answer").objects.filter(
            assessment__assignment=assignment,
            assessment__kind="peer",
            assessment__status="submitted",
            level__isnull=False,
        )
        for work, criterion, exact, points in answers.values_list(
            "assessment__submission", "criterion", "exact_points", "level__points"
        ).iterator():
            given[work, criterion].append(points if exact is None else exact)
        sheet.grade_rule = assignment.grade_rule
        sheet.rubric = [_kept(criterion) for criterion in assignment.rubric.criteria.order_by("position", "pk")]
        sheet.save(update_fields=["grade_rule", "rubric"])
        middle = fmean if assignment.grade_rule == "mean" else median
        scored = [one["id"] for one in sheet.rubric if one["best"] is not None]
        rows = list(sheet.grades.all())
        for row in rows:
            points = [middle(given.get((row.submission_id, pk), [nan])) for pk in scored]
            row.criterion_points = struct.pack(f"<{len(points)}d", *points)
        model("GradeRow").objects.bulk_update(rows, ["criterion_points"], 500)


def _kept(criterion: Any) -> dict[str, Any]:
    levels = list(criterion.levels.order_by("position", "pk").values("id", "name", "points"))
    best = None if criterion.comment_only else max((level["points"] for level in levels), default=None)
    return {"id": criterion.pk, "name": criterion.name, "weight": criterion.weight, "best": best, "levels": levels}


def keep_samples(apps: Any, _: Any) -> None:
    """The sample was the first ten of a fixed order, and ten more each time that those were graded."""
    model = apps.get_app_config("courses").get_model
    staff = model("Assessment").objects.filter(kind="staff", status="submitted", submission__is_sample=False)
    for assignment in model("Assignment").objects.filter(pk__in=staff.values("assignment")):
        by_hand = set(staff.filter(assignment=assignment, import_id=None).values_list("submission", flat=True))
        work = assignment.submissions.filter(is_sample=False).values_list("pk", flat=True)
        order = sorted(work, key=lambda pk: md5(f"{assignment.seed}:{pk}".encode(), usedforsecurity=False).digest())
        in_turn = next((place for place, pk in enumerate(order) if pk not in by_hand), len(order))
        sample = order[: min(ceil(in_turn / ROUND) * ROUND, LARGEST_SAMPLE)]
        model("SpotCheck").objects.bulk_create(model("SpotCheck")(submission_id=pk) for pk in sample)


class Migration(migrations.Migration):
    dependencies = [("courses", "0009_release_in_parts")]

    operations = [
        migrations.RunPython(keep_workings, migrations.RunPython.noop),
        migrations.RunPython(keep_samples, migrations.RunPython.noop),
    ]
