"""Take an import of reviews or staff grades out again."""

from typing import Any

from django.db import transaction
from django.db.models import CASCADE, SET_NULL, Exists, F, ForeignObjectRel, OuterRef, QuerySet
from django.db.models.deletion import get_candidate_relations_to_delete

from mechanisms.bulk import insert_rows
from peergrade.courses.actions import audit
from peergrade.courses.actions.courses.deleting import delete_assignment
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks import scoring
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assessment, Assignment, Enrolment, Level, Override, Scoring, Submission
from peergrade.courses.queries.marks.sheets import provisional_sheets
from peergrade.exchange.importing.answers import touch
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
    if released := Assignment.objects.filter(pk__in=touched, phase=Assignment.Phase.RELEASED).first():
        return f"“{released}” is released, so this import can no longer be undone. Take back the release first."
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
    changes = list(record.changes.select_related("assignment__rubric"))
    record.changes.all().delete()
    for change in changes:
        _undo(record, change, actor)
    record.outcome = Import.Outcome.UNDONE
    record.save(update_fields=["outcome"])
    # People whom nobody has edited since, including those whom an earlier undo had to leave for this import.
    undone = course.imports.filter(outcome=Import.Outcome.UNDONE).values("saved_at")
    unused = course.enrolments.filter(created_at__in=undone, updated_at=F("created_at"), invited_at=None).exclude(
        Exists(Assessment.objects.filter(reviewer=OuterRef("pk")))
        | Exists(Submission.objects.filter(author=OuterRef("pk")))
        | Exists(Override.objects.filter(enrolment=OuterRef("pk")))
    )
    _delete_in_bulk(unused)
    audit.record(course, actor, "import-undone", f"Undid an import into {len(changes)} of the assignments.")
    request_refresh(course)


def _undo(record: Import, change: Change, actor: Enrolment | None) -> None:
    assignment, rubric = change.assignment, change.assignment.rubric
    lock_assignment(assignment)
    _delete_in_bulk(assignment.assessments.filter(import_id=record.pk))
    unreviewed = ~Exists(Assessment.objects.filter(submission=OuterRef("pk")))
    _delete_in_bulk(assignment.submissions.filter(unreviewed, created_at=record.stamp))
    if assignment.created_at == record.saved_at and not assignment.assessments.exists():
        delete_assignment(assignment, actor)
        if not rubric.assignments.exists():
            rubric.delete()
        return
    _restore_levels(change)
    _restore_answers(change)
    if change.levels is not None:
        kept = [pk for levels in change.levels.values() for pk, _, _ in levels]
        Level.objects.filter(criterion__rubric=rubric, answers=None).exclude(pk__in=kept).delete()
        rubric.criteria.filter(levels=None, comment_only=False).delete()
    if record.kind == Import.Kind.STAFF_GRADES:
        return
    provisional_sheets(record.course).filter(assignment=assignment).delete()
    if change.was_draft and not assignment.assessments.exists():
        assignment.sheets.all().delete()
        assignment.scorings.all().delete()
        assignment.imported, assignment.phase = False, Assignment.Phase.DRAFT
        assignment.save(update_fields=["imported", "phase", "updated_at"])
    else:
        scoring.rescore(assignment, Scoring.Reason.IMPORT)


def _delete_in_bulk(rows: QuerySet[Any]) -> None:
    """A statement for each table. `delete` would load every row, and follow its links a few hundred at a time."""
    for link in get_candidate_relations_to_delete(rows.model._meta):
        assert isinstance(link, ForeignObjectRel)
        linked = link.field.model._base_manager.filter(**{f"{link.field.name}__in": rows})
        if link.on_delete is SET_NULL:
            linked.update(**{link.field.name: None})
        elif link.on_delete is CASCADE:
            linked.delete()
    rows._raw_delete(rows.db)


def _restore_levels(change: Change) -> None:
    criteria = set(change.assignment.rubric.criteria.values_list("pk", flat=True))
    for criterion, levels in (change.levels or {}).items():
        for position, (pk, name, points) in enumerate(levels if int(criterion) in criteria else []):
            place = {"criterion_id": int(criterion), "position": position, "points": points}
            Level.objects.update_or_create(pk=pk, defaults=place, create_defaults={**place, "name": name})


def _restore_answers(change: Change) -> None:
    if not change.answers:
        return
    held = Answer.objects.filter(assessment__assignment=change.assignment)
    ids = {
        (assessment, criterion): pk for pk, assessment, criterion in held.values_list("pk", "assessment", "criterion")
    }
    # Those whose assessment has since been deleted stay deleted.
    earlier = [answer for answer in change.answers if (answer[0], answer[1]) in ids]
    for start in range(0, len(earlier), 500):
        Answer.objects.filter(pk__in=[ids[answer[0], answer[1]] for answer in earlier[start : start + 500]]).delete()
    fields = ["assessment", "criterion", "level", "exact_points", "comment"]
    insert_rows(Answer, fields, (answer for answer in earlier if answer[2] or answer[4]))
    touch(sorted({answer[0] for answer in earlier}))
