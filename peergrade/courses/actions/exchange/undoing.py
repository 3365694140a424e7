"""Taking an import out of a course again, a subject at a time. The caller holds the course's lock."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import cast

from django.db.models import Exists, F, OuterRef

from peergrade.courses.actions import audit
from peergrade.courses.actions.courses.deleting import delete_assignment
from peergrade.courses.actions.exchange import imported_rubrics, imported_teams
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.exchange.removal import remove_unused
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks import scoring
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.reviews.review_undo import undo_reviews
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.errors import Refused, RefusedItems
from peergrade.courses.models import Assignment, Enrolment, Override, Scoring
from peergrade.courses.queries.marks.sheets import provisional_sheets


def why_not_undoable(assignments: Sequence[Assignment]) -> str:
    for each in assignments:
        if each.phase == Assignment.Phase.RELEASED:
            return f"“{each}” is released, so this import can no longer be undone. Take back the release first."
    return ""


def undo(
    journal: Journal, actor: Enrolment | None, assignments: Sequence[Assignment], undone: Collection[datetime] = ()
) -> None:
    """`undone` has the stamps of imports undone earlier, which may have had to leave people for this one."""
    course = journal.course
    for assignment in assignments:
        lock_assignment(assignment)
        if reason := why_not_undoable([assignment]):
            raise Refused(reason)
    levels_moved = imported_rubrics.put_back(journal)
    for assignment in assignments:
        peers_moved = undo_reviews(assignment, journal)
        _undo_work(assignment, journal)
        _undo_assignment(assignment, journal, actor, rescore=peers_moved or levels_moved)
    imported_rubrics.remove_added(journal)
    imported_teams.put_back(journal, actor)
    imported_teams.remove_added(journal)
    unedited = course.enrolments.filter(updated_at=F("created_at"), invited_at=None)
    remove_unused(unedited.filter(created_at__in=[journal.stamp, *undone]))
    journal.discard()
    audit.record(course, actor, "import-undone", f"Undid an import into {len(assignments)} of the assignments.")
    request_refresh(course)


def _undo_work(assignment: Assignment, journal: Journal) -> None:
    overrides = assignment.overrides.filter(kind=Override.Kind.GRADE, enrolment__authorships__submission=OuterRef("pk"))
    added = assignment.submissions.filter(import_id=journal.import_id, created_at=journal.stamp)
    remove_unused(added.exclude(Exists(overrides)))
    earlier = [cast(Work, {"id": pk} | values) for pk, values in journal.earlier(assignment.submissions.all()).items()]
    try:
        store_work(assignment, earlier)
    except RefusedItems as refusals:
        # Its earlier author has since reviewed it, or been given other work.
        for place in refusals.by_place:
            earlier[place]["author_id"] = None
        store_work(assignment, earlier)


def _undo_assignment(assignment: Assignment, journal: Journal, actor: Enrolment | None, *, rescore: bool) -> None:
    in_use = assignment.submissions.filter(is_sample=False), assignment.overrides, assignment.appeals
    is_empty = not any(rows.exists() for rows in in_use)
    as_draft = journal.earlier(Assignment.objects.filter(pk=assignment.pk))
    if is_empty and assignment.created_at == journal.stamp:
        delete_assignment(assignment, actor)
        if assignment.rubric.created_at == journal.stamp and not assignment.rubric.assignments.exists():
            assignment.rubric.delete()
    elif is_empty and as_draft:
        assignment.sheets.all().delete()
        assignment.scorings.all().delete()
        journal.put_back(Assignment.objects.filter(pk=assignment.pk))
    elif rescore:
        provisional_sheets(journal.course).filter(assignment=assignment).delete()
        scoring.rescore(assignment, Scoring.Reason.IMPORT)
