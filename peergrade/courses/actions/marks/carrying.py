"""Carrying an override of one assignment's mark into the course's mark."""

from collections import defaultdict

from django.db.models import Q

from peergrade.courses.models import Enrolment, MarkRow, MarkSheet, Override


def carry_overrides(sheet: MarkSheet, only: Enrolment | None = None) -> None:
    """Move each mark on a course's sheet by what staff changed in an assignment, times its share of the reviews due."""
    overrides = Override.objects.filter(enrolment__course=sheet.course_id, kind=Override.Kind.MARK, reaches_course=True)
    overrides = overrides.exclude(assignment=None).filter(Q(enrolment=only) if only else Q())
    values = {(one.enrolment_id, one.assignment_id): one.value for one in overrides}
    if not values and not only:
        return
    whose = Q(enrolment=only) if only else Q(enrolment__in=overrides.values("enrolment"))
    changes = defaultdict(list)
    parts = MarkRow.objects.filter(whose, sheet__in=sheet.parts.all())
    for student, assignment, earned, due in parts.values_list(
        "enrolment", "sheet__assignment", "earned_mark", "reviews_due"
    ):
        if (student, assignment) in values:
            changes[student].append((values[student, assignment], earned, due))
    rows = list(sheet.marks.filter(whose, reviews_due__gt=0).exclude(earned_mark=None))
    for row in rows:
        # An assignment that gave no mark is taken to have given the course's.
        gains = (
            (value - ((row.earned_mark or 0) if earned is None else earned)) * due
            for value, earned, due in changes[row.enrolment_id]
        )
        row.carried = sum(gains) / row.reviews_due
        row.mark = row.mark if row.overridden else row.mark_unless_overridden
    MarkRow.objects.bulk_update(rows, ["carried", "mark"], batch_size=200)
