"""Keeping the queue of doubtful reviewing up to date."""

from django.db import transaction

from mechanisms.models import Run
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.models import Assignment, Doubt
from peergrade.courses.queries.marks.doubts import find_doubts


def list_doubts(assignment: Assignment, run: Run) -> None:
    """Bring the waiting cases up to date. A case that staff have decided is never raised again."""
    found = find_doubts(assignment, run) if assignment.reviewing_is_over else []
    with transaction.atomic():
        lock_assignment(assignment)
        students = (
            set(assignment.course.enrolments.filter(dropped=False).values_list("pk", flat=True)) if found else set()
        )
        fresh = {doubt.student_id: doubt for doubt in found if doubt.student_id in students}
        for old in assignment.doubts.all():
            new = fresh.pop(old.student_id, None)
            if old.status != Doubt.Status.WAITING:
                continue
            if new is None:
                old.delete()
            elif (new.signs, new.clarity) != (old.signs, old.clarity):
                assignment.doubts.filter(pk=old.pk).update(signs=new.signs, clarity=new.clarity)
        Doubt.objects.bulk_create(fresh.values())
