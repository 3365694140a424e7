"""Reviewers worth a look, with the evidence in words that prompt and do not accuse."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from mechanisms.bulk import read_ids
from mechanisms.core.diagnostics.resampling import Estimate
from mechanisms.core.diagnostics.reviewers import Habits
from mechanisms.models import Job
from mechanisms.records import from_json
from peergrade.courses.access import WHOLE_CLASS, Scope, visible
from peergrade.courses.models import Assignment, Course, Enrolment, ReviewerSurvey
from peergrade.courses.queries.marks.sheets import provisional_sheets
from peergrade.courses.queries.sections.narrowing import ids_in_section


@dataclass(frozen=True)
class Prompt:
    flag: str
    label: str
    evidence: str


@dataclass(frozen=True)
class ReviewerReport:
    person: Enrolment
    habits: Habits
    prompts: list[Prompt]

    @property
    def leniency_percent(self) -> Estimate | None:
        share = self.habits.leniency
        return Estimate(100 * share.value, 100 * share.low, 100 * share.high) if share else None


def runs_to_survey(course: Course, assignment: Assignment | None) -> list[int]:
    sheets = provisional_sheets(course).filter(scoring__run__isnull=False).order_by("scoring__run")
    return list((sheets.filter(assignment=assignment) if assignment else sheets).values_list("scoring__run", flat=True))


def surveys_of(course: Course, assignment: Assignment | None) -> QuerySet[ReviewerSurvey]:
    """Newest first."""
    return course.surveys.filter(assignment=assignment).order_by("-pk")


def places_in(survey: ReviewerSurvey, scope: Scope) -> Sequence[int]:
    """Where the scope's reviewers stand in the survey, in order."""
    if scope.is_whole:
        return range(survey.reviewers)
    theirs = survey.rows.all()
    if scope.section is not None:
        theirs = theirs.filter(reviewer__in=ids_in_section(scope.section))
    if scope.viewer and scope.viewer.is_limited:
        theirs = theirs.filter(reviewer__in=visible(scope.viewer, survey.course.enrolments.all()).values("pk"))
    return sorted(read_ids(theirs, "place")[0].tolist())


def surveyed(survey: ReviewerSurvey, places: Iterable[int]) -> list[ReviewerReport]:
    rows = survey.rows.filter(place__in=list(places)).order_by("place")
    return with_people(survey.course, (from_json(Habits, one) for one in rows.values_list("habits", flat=True)))


def worth_a_look(assignment: Assignment, most: int) -> list[ReviewerReport]:
    """The first few flagged reviewers, those with most flags first."""
    survey = surveys_of(assignment.course, assignment).filter(status=Job.Status.DONE).first()
    return surveyed(survey, range(min(most, survey.flagged))) if survey else []


def with_people(course: Course, rows: Iterable[Habits], scope: Scope = WHOLE_CLASS) -> list[ReviewerReport]:
    """Leaves out anyone who has been erased since the run."""
    rows = list(rows)
    people = scope.narrow(Enrolment.objects.filter(course=course)).in_bulk([row.reviewer for row in rows])
    return [
        ReviewerReport(people[row.reviewer], row, [_prompt(flag, row) for flag in row.flags])
        for row in rows
        if row.reviewer in people
    ]


def _prompt(flag: str, habits: Habits) -> Prompt:
    if flag == "constant":
        odds = f"about 1 time in {1 / habits.constant_chance:.0f}" if habits.constant_chance > 1e-3 else ""
        return Prompt(
            flag,
            "Same answers",
            f"Their answers never changed within an assignment, over {habits.reviews} reviews. That happens "
            f"by chance {odds or 'less than 1 time in 1,000'}. Was the work they saw really so alike?",
        )
    if flag == "below_chance":
        return Prompt(
            flag,
            "Below chance",
            f"Over {habits.reviews} reviews they agreed with others clearly less than guessing would. "
            "Might they have read the scale backwards, or seen something that the others missed?",
        )
    gap = abs(habits.leniency.value) if habits.leniency else 0
    side = "below" if flag == "harsh" else "above"
    return Prompt(
        flag,
        "Marks low" if flag == "harsh" else "Marks high",
        f"Over {habits.reviews} reviews they marked {gap:.0%} of the scale {side} others who saw the same "
        "work. Do they read the levels differently, and were the authors graded fairly?",
    )
