"""What earlier imports kept for their undo moves into the course's journal."""

from collections import defaultdict
from typing import Any

from django.db import migrations


def fill_journal(apps: Any, schema_editor: Any) -> None:
    entry = apps.get_model("courses", "JournalEntry")
    changes = apps.get_model("exchange", "Change").objects.select_related("source", "assignment")
    for change in changes.order_by("source__saved_at", "pk").iterator(20):
        rows = [*_work(change), *_reviews(change), *_levels(change)]
        if change.was_draft:
            states = {"imported": False, "phase": "draft"}, {"imported": True, "phase": "closed"}
            rows.append(("assignment", change.assignment_id, *states))
        same = {"course_id": change.source.course_id, "import_id": change.source_id}
        entries = (entry(model=f"courses.{name}", row_id=pk, before=b, after=a, **same) for name, pk, b, a in rows)
        entry.objects.bulk_create(entries, 500)


def _work(change: Any) -> list[Any]:
    """It was known by its times: the import's as `created_at` if added, and as `updated_at` if given an author."""
    work, stamp = change.assignment.submissions, change.source.saved_at
    work.filter(created_at=stamp, text="").update(import_id=change.source_id)
    named = work.filter(updated_at=stamp, created_at__lt=stamp)
    earlier = named.values_list("pk", "import_id")
    rows: list[Any] = [("submission", pk, {"author_id": None, "import_id": was}, {}) for pk, was in earlier]
    named.update(import_id=change.source_id)
    return rows


def _reviews(change: Any) -> list[Any]:
    answers = defaultdict(list)
    for review, *answer in change.answers:
        answers[review].append(answer)
    # One that was submitted later has been rewritten by hand.
    reviews = change.assignment.assessments.filter(submitted_at__lte=change.source.saved_at)
    rows: list[Any] = []
    ids = list(answers)
    for start in range(0, len(ids), 500):
        part = reviews.filter(pk__in=ids[start : start + 500])
        for pk, import_id in part.values_list("pk", "import_id"):
            rows.append(("assessment", pk, {"import_id": import_id, "answers": answers[pk]}, {}))
        part.update(import_id=change.source_id)
    return rows


def _levels(change: Any) -> list[Any]:
    if change.levels is None:
        return []
    rows: list[Any] = []
    for criterion in change.assignment.rubric.criteria.filter(comment_only=False):
        earlier = change.levels.get(str(criterion.pk), [])
        if not earlier:
            rows.append(("criterion", criterion.pk, None, {}))
        for position, (pk, name, points) in enumerate(earlier):
            place = {"position": position, "points": points}
            # It may have been moved or removed, by this import or a later one.
            rows += [
                ("level", pk, place, {}),
                ("level", pk, place | {"criterion_id": criterion.pk, "name": name}, None),
            ]
        added = criterion.levels.exclude(pk__in=[pk for pk, _, _ in earlier])
        rows += [("level", pk, None, {}) for pk in added.values_list("pk", flat=True)]
    return rows


class Migration(migrations.Migration):
    dependencies = [("exchange", "0001_initial"), ("courses", "0008_import_journal")]

    operations = [
        migrations.RunPython(fill_journal),
        migrations.RemoveField(model_name="change", name="answers"),
        migrations.RemoveField(model_name="change", name="levels"),
        migrations.RemoveField(model_name="change", name="was_draft"),
    ]
