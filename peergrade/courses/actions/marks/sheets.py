"""Making mark sheets. The sums are done first, and the whole sheet is then stored in one transaction."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, Model, OuterRef
from django.utils import timezone

from mechanisms import jobs
from mechanisms.bulk import insert_columns
from mechanisms.core.arrays import Floats, Ints
from mechanisms.models import Job
from mechanisms.runs import earnings_of
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.carrying import carry_overrides
from peergrade.courses.actions.marks.doubt_queue import list_doubts
from peergrade.courses.actions.marks.scoring import forget_old_runs
from peergrade.courses.models import (
    Assignment,
    Course,
    GradeRow,
    MarkRefresh,
    MarkRow,
    MarkSheet,
    Override,
    StudentGrade,
)
from peergrade.courses.queries.grades.grade_rule import compute_grades
from peergrade.courses.queries.marks.effort import effort_in, effort_on, undone_reasons_in
from peergrade.courses.queries.marks.mark_rule import compute_marks
from peergrade.courses.queries.marks.scoring import current_scoring, parts_are_coming
from peergrade.courses.queries.marks.sheets import provisional_sheet, provisional_sheets
from peergrade.courses.queries.release.fingerprints import MARK_RULE, fingerprint
from peergrade.courses.queries.teams.member_grades import member_columns
from peergrade.courses.signals import scoring_finished

Columns = Mapping[str, Floats | Ints]
LONGEST_WAIT_FOR_PARTS = timedelta(minutes=10)
LOOK_AGAIN_AFTER = timedelta(seconds=2)


@dataclass(frozen=True)
class Draft:
    """A sheet and its rows, not yet stored."""

    sheet: MarkSheet
    rows: Mapping[type[Model], Columns]
    parts: list[MarkSheet]


@transaction.atomic
def request_refresh(course: Course, assignment: Assignment | None = None) -> None:
    """For a change that moves marks or grades but not payments: a staff grade, a late penalty, the target."""
    waiting = course.mark_refreshes.filter(assignment=assignment, is_total=False, status=Job.Status.WAITING)
    if not waiting.select_for_update().first():
        jobs.start(MarkRefresh.objects.create(course=course, assignment=assignment))


def renew_oldest_sheets() -> None:
    """A provisional sheet from release 0.1.0 has no verdict and no queue, so each is made again, once."""
    asked = MarkRefresh.objects.filter(assignment=OuterRef("assignment"), created_at__gt=OuterRef("created_at"))
    waiting = MarkSheet.objects.filter(stage=MarkSheet.Stage.PROVISIONAL, assignment__phase=Assignment.Phase.CLOSED)
    for sheet in waiting.filter(~Exists(asked), calibration={}).select_related("course", "assignment"):
        request_refresh(sheet.course, sheet.assignment)


def refresh(request: MarkRefresh) -> None:
    same_kind = request.course.mark_refreshes.filter(assignment=request.assignment, is_total=request.is_total)
    same_kind.filter(pk__lt=request.pk).exclude(status__in=Job.UNFINISHED).delete()
    if request.is_total:
        _add_up(request)
    else:
        _rebuild_assignments(request)


def _rebuild_assignments(request: MarkRefresh) -> None:
    course = request.course
    for assignment in [request.assignment] if request.assignment else course.assignments.all():
        if draft := draft_for_assignment(assignment, MarkSheet.Stage.PROVISIONAL):
            _store_provisional(draft)
            if draft.sheet.scoring and draft.sheet.scoring.run:
                list_doubts(assignment, draft.sheet.scoring.run)
            forget_old_runs(assignment)
    with jobs.finishing(request):
        total = _waiting_total(course) or MarkRefresh(course=course, is_total=True)
        total.not_before = timezone.now()
        total.save()
        jobs.start(total)


def _add_up(request: MarkRefresh) -> None:
    """A total of half of a file's assignments would look whole, so it waits for those still on their way.

    Each one that arrives wakes it. It also looks again by itself, as one that fails wakes nobody.
    """
    course = request.course

    def must_wait() -> bool:
        return timezone.now() < request.created_at + LONGEST_WAIT_FOR_PARTS and parts_are_coming(course)

    if not must_wait():
        draft = draft_for_course(course, MarkSheet.Stage.PROVISIONAL)
        # More may have set out while these were being read.
        if not must_wait():
            _store_provisional(draft)
            return
    with jobs.finishing(request):
        if not _waiting_total(course):
            soon = timezone.now() + LOOK_AGAIN_AFTER
            MarkRefresh.objects.create(course=course, is_total=True, created_at=request.created_at, not_before=soon)


def _waiting_total(course: Course) -> MarkRefresh | None:
    return course.mark_refreshes.filter(is_total=True, status=Job.Status.WAITING).select_for_update().first()


def draft_for_assignment(assignment: Assignment, stage: str) -> Draft | None:
    """None until a run has finished."""
    sheet = _blank_sheet(assignment.course_id, stage)
    assignment = Assignment.objects.get(pk=assignment.pk)
    scoring = current_scoring(assignment)
    if not scoring or not scoring.run:
        return None
    marks = compute_marks([(earnings_of(scoring.run), effort_in(assignment))], sheet.rule)
    grades = compute_grades(assignment, scoring.run)
    _fill(sheet, {**marks.summary, "assignment": assignment, "scoring": scoring, **grades.summary})
    members = member_columns(assignment, grades.columns, grades.before_penalty) if assignment.team_set_id else {}
    sheet.fingerprint = fingerprint(sheet, marks.columns, grades.columns, members)
    return Draft(
        sheet, {MarkRow: marks.columns, GradeRow: grades.columns, **({StudentGrade: members} if members else {})}, []
    )


def draft_for_course(course: Course, stage: str, rule_of: MarkSheet | None = None) -> Draft:
    """Adds up the assignments' marks of the same stage, by the course's present rule or by another sheet's."""
    sheet = _blank_sheet(course.pk, stage)
    if rule_of:
        _fill(sheet, {name: getattr(rule_of, name) for name in MARK_RULE})
    parts = list(
        course.sheets.filter(stage=stage, shows_marks=True).exclude(assignment=None).select_related("scoring__run")
    )
    inputs = [(earnings_of(p.scoring.run), effort_on(p)) for p in parts if p.scoring and p.scoring.run]
    marks = compute_marks(inputs, sheet.rule)
    _fill(sheet, marks.summary)
    sheet.fingerprint = fingerprint(sheet, marks.columns)
    return Draft(sheet, {MarkRow: marks.columns}, parts)


def store(draft: Draft) -> None:
    """The caller holds the course's lock, and has cleared the way."""
    sheet = draft.sheet
    sheet.save()
    sheet.parts.set(draft.parts)
    for model, columns in draft.rows.items():
        insert_columns(model, columns, sheet=sheet.pk)
    for override in Override.objects.filter(enrolment__course=sheet.course_id, assignment=sheet.assignment_id):
        show_override(sheet, override)
    if sheet.assignment is None:
        carry_overrides(sheet)
    elif MarkRow in draft.rows:
        for reviewer, reasons in undone_reasons_in(sheet.assignment).items():
            sheet.marks.filter(enrolment=reviewer).update(undone_reasons=reasons)


def show_override(sheet: MarkSheet, override: Override) -> None:
    if override.kind == Override.Kind.GRADE:
        StudentGrade.objects.on(sheet).of(override.enrolment_id).update(grade=override.value, overridden=True)
    else:
        MarkRow.objects.update_or_create(
            sheet=sheet,
            enrolment_id=override.enrolment_id,
            defaults={"mark": override.value, "overridden": True},
            create_defaults={"mark": override.value, "overridden": True, "reviews_due": 0, "reviews_done": 0},
        )


@transaction.atomic
def _store_provisional(draft: Draft) -> None:
    new = draft.sheet
    lock_course(new.course)
    old = provisional_sheet(new.course, new.assignment)
    parts_now = provisional_sheets(new.course).exclude(assignment=None)
    # Another worker got there with later figures, or is about to add up later parts.
    if (old and old.created_at > new.created_at) or (not new.assignment and set(parts_now) != set(draft.parts)):
        return
    is_new_run = new.scoring_id != (old and old.scoring_id)
    if old:
        old.delete()
    if new.assignment or draft.parts:
        store(draft)
    if new.scoring and is_new_run:
        scoring_finished.send(MarkSheet, scoring=new.scoring)


def _blank_sheet(course_id: int, stage: str) -> MarkSheet:
    # Dated before anything is read, so that the later of two sheets has the later figures.
    started = timezone.now()
    course = Course.objects.get(pk=course_id)
    return MarkSheet(
        course=course,
        stage=stage,
        created_at=started,
        mark_rule=course.mark_rule,
        luck=course.mark_luck,
        base=course.mark_base,
        target=course.mark_target,
        marks_per_assignment=course.marks_per_assignment,
    )


def _fill(sheet: MarkSheet, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        setattr(sheet, name, value)
