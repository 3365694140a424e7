"""Take an import of reviews or staff grades out again."""

from django.db import transaction

from peergrade.courses.actions.exchange import undoing
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.exchange.models import Change, Import


def why_not_undoable(record: Import) -> str:
    """Empty when it can be undone."""
    if record.state != Import.Outcome.IMPORTED:
        return "Nothing from this file is in the course."
    if record.kind not in (Import.Kind.REVIEWS, Import.Kind.STAFF_GRADES):
        return "People and rubrics are removed on their own pages."
    touched = record.changes.values("assignment")
    if not touched.exists():
        return "This file changed nothing, so there is nothing to undo."
    if reason := undoing.why_not_undoable(list(Assignment.objects.filter(pk__in=touched))):
        return reason
    later = Change.objects.filter(assignment__in=touched, source__saved_at__gt=record.saved_at)
    if name := later.values_list("source__file_name", flat=True).last():
        return f"“{name}” was imported into the same assignment later. Undo that first."
    return ""


@transaction.atomic
def undo_import(record: Import, actor: Enrolment | None) -> None:
    course = record.course
    lock_course(course)
    record.refresh_from_db()
    if reason := why_not_undoable(record):
        raise Refused(reason)
    assignments = [change.assignment for change in record.changes.select_related("assignment").order_by("assignment")]
    record.changes.all().delete()
    earlier = course.imports.filter(outcome=Import.Outcome.UNDONE)
    undoing.undo(record.journal, actor, assignments, [each.stamp for each in earlier.only("saved_at")])
    record.outcome = Import.Outcome.UNDONE
    record.save(update_fields=["outcome"])
