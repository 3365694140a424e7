"""One person's results across a course, and where each assignment stands."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import QuerySet

from mechanisms.core.marks import Trust, trust
from mechanisms.core.rubric import combine
from mechanisms.models import Payment
from mechanisms.runs import read_earnings
from peergrade.courses.models import (
    Assignment,
    Course,
    Enrolment,
    GradeRow,
    MarkRow,
    MarkSheet,
    Override,
    Part,
    Scoring,
    ScoringState,
    StudentGrade,
)
from peergrade.courses.queries.marks.scoring import IN_PROGRESS
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheets
from peergrade.courses.queries.release.parts import Shown, by_part, parts_offered

# Where no stored sheet has the figure, a thousand people give it closely enough, and keep the page quick.
TRUST_SAMPLE = 1000


@dataclass(frozen=True)
class Result:
    """`sheet` is the one that shows the marks, if any does."""

    sheet: MarkSheet
    reviewing: MarkRow | None
    work: GradeRow | None
    override_reason: str
    shows_grade: bool


@dataclass(frozen=True)
class Transcript:
    overall: Result | None
    assignments: list[Result]


@dataclass(frozen=True)
class AssignmentState:
    assignment: Assignment
    provisional: MarkSheet | None
    shown: Shown
    is_scoring: bool
    out_of_date: bool

    @property
    def is_releasable(self) -> bool:
        return bool(self.provisional) and self.assignment.reviewing_is_over and not self.out_of_date

    @property
    def released(self) -> MarkSheet | None:
        """The latest release that still shows anything."""
        return max(self.shown.values(), key=lambda sheet: sheet.created_at, default=None)

    @property
    def withheld(self) -> list[Part]:
        return [part for part in parts_offered(self.assignment) if part not in self.shown]

    @property
    def changed_since_release(self) -> bool:
        return any(map(self.has_changed, self.shown))

    def has_changed(self, part: str) -> bool:
        return bool(self.provisional and part in self.shown and self.provisional.has_news_since(self.shown[part], part))


def transcript_of(person: Enrolment, sheets: QuerySet[MarkSheet]) -> Transcript:
    """Give `released_sheets` for a student's eyes, and `provisional_sheets` only for staff's."""
    found = list(sheets.select_related("assignment", "scoring__run").order_by("assignment", "shows_marks"))
    marked = [one for one in found if one.shows_marks]
    graded = [one for one in found if one.shows_grades and not (one.assignment and one.assignment.feedback_only)]
    marks = {row.sheet_id: row for row in MarkRow.objects.filter(sheet__in=marked, enrolment=person)}
    rows = {row.sheet_id: row for row in StudentGrade.objects.on(*graded).of(person)}
    grades = {sheet.assignment_id: rows.get(sheet.pk) for sheet in graded}
    reasons = {one.assignment_id: one.reason for one in person.overrides.filter(kind=Override.Kind.MARK)}
    results = [
        Result(sheet, marks.get(sheet.pk), grades.get(pk), reasons.get(pk, ""), pk in grades)
        for pk, sheet in {sheet.assignment_id: sheet for sheet in found}.items()
    ]
    overall = next((result for result in results if result.sheet.assignment_id is None), None)
    return Transcript(overall, [result for result in results if result is not overall])


def released_mark(student: Enrolment) -> MarkRow | None:
    """For the whole course."""
    sheets = released_sheets(student.course).filter(assignment=None)
    return MarkRow.objects.filter(sheet__in=sheets, enrolment=student).last()


def assignment_states(course: Course) -> list[AssignmentState]:
    busy = set(
        Scoring.objects.filter(IN_PROGRESS, assignment__course=course, trial__isnull=True).values_list(
            "assignment", flat=True
        )
    )
    live = course.sheets.exclude(stage=MarkSheet.Stage.SUPERSEDED).select_related("scoring__run")
    revisions = dict(ScoringState.objects.filter(assignment__course=course).values_list("assignment", "revision"))
    sheets = defaultdict(list)
    for sheet in live:
        sheets[sheet.assignment_id, sheet.stage].append(sheet)
    states = []
    for assignment in course.assignments.all():
        provisional = next(iter(sheets[assignment.pk, MarkSheet.Stage.PROVISIONAL]), None)
        shown = by_part(sheets[assignment.pk, MarkSheet.Stage.RELEASED])
        scoring = provisional.scoring if provisional else None
        out_of_date = scoring is not None and scoring.revision != revisions.get(assignment.pk, 0)
        states.append(AssignmentState(assignment, provisional, shown, assignment.pk in busy, out_of_date))
    return states


def trust_if_released(course: Course, states: list[AssignmentState]) -> Trust | MarkSheet | None:
    """How far the course's mark could be trusted, were it made from just these assignments."""
    sheets = {state.provisional for state in states if state.provisional}
    whole = provisional_sheet(course)
    if whole and set(whole.parts.only("pk")) == sheets:
        return whole
    if len(sheets) <= 1:
        return next(iter(sheets), None)
    runs = [sheet.scoring.run_id for sheet in sheets if sheet.scoring]
    sample = course.enrolments.order_by("pk").values("pk")[:TRUST_SAMPLE]
    return trust(combine([read_earnings(Payment.objects.filter(run__in=runs, reviewer__in=sample))]))
