"""Take an import of reviews, staff grades or a class list out again."""

from django.db import transaction

from peergrade.courses.actions.exchange import undoing
from peergrade.courses.actions.exchange.imported_class_lists import undo_class_list
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.exchange.models import Change, Import
from peergrade.exchange.problems import counted


def why_not_undoable(record: Import) -> str:
    """Empty when it can be undone."""
    if record.state != Import.Outcome.IMPORTED:
        return "Nothing from this file is in the course."
    if record.kind == Import.Kind.RUBRICS:
        return "Rubrics are removed on their own page."
    if record.kind == Import.Kind.ROSTER:
        return _why_list_stays(record)
    touched = record.changes.values("assignment")
    if not touched.exists():
        return "This file changed nothing, so there is nothing to undo."
    if reason := undoing.why_not_undoable(list(Assignment.objects.filter(pk__in=touched))):
        return reason
    later = Change.objects.filter(assignment__in=touched, source__saved_at__gt=record.saved_at)
    if name := later.values_list("source__file_name", flat=True).last():
        return f"“{name}” was imported into the same assignment later. Undo that first."
    return ""


def _why_list_stays(record: Import) -> str:
    if record.counts.get("merged_people"):
        return "This list merged records of the same student, which cannot be undone."
    if record.journal.is_empty():
        if record.counts.get("new_people") or record.counts.get("updated_people"):
            return "Nothing was kept to undo this list with. Remove or edit people on their own pages."
        return "This file changed nothing, so there is nothing to undo."
    # A later list may name the same people, and would lose them.
    lists = record.course.imports.filter(kind=record.kind, outcome=Import.Outcome.IMPORTED)
    later = lists.filter(saved_at__gt=record.saved_at).only("course", "file_name", "saved_at")
    if name := next((each.file_name for each in later if not each.journal.is_empty()), None):
        return f"The class list “{name}” was imported later. Undo that first."
    return ""


@transaction.atomic
def undo_import(record: Import, actor: Enrolment | None) -> str:
    """Returns a sentence on what had to stay, if anything."""
    lock_course(record.course)
    record.refresh_from_db()
    if reason := why_not_undoable(record):
        raise Refused(reason)
    left = ""
    if record.kind != Import.Kind.ROSTER:
        _undo_scores(record, actor)
    elif stayed := undo_class_list(record.journal, actor):
        who = counted(stayed, "person", "people")
        left = f"Still in the course, as they have since been edited or have done something: {who}."
    record.outcome = Import.Outcome.UNDONE
    record.save(update_fields=["outcome"])
    return left


def _undo_scores(record: Import, actor: Enrolment | None) -> None:
    assignments = [change.assignment for change in record.changes.select_related("assignment").order_by("assignment")]
    record.changes.all().delete()
    earlier = record.course.imports.filter(outcome=Import.Outcome.UNDONE)
    undoing.undo(record.journal, actor, assignments, [each.stamp for each in earlier.only("saved_at")])
