"""Reviewers worth a look, with the evidence in words that prompt and do not accuse."""

from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256

from django.core.cache import cache

from mechanisms.core.diagnostics.resampling import Estimate
from mechanisms.core.diagnostics.reviewers import Habits, Reviewers
from mechanisms.diagnostics import reviewers_of
from mechanisms.models import Run
from peergrade.courses.models import Assignment, Course, Enrolment
from peergrade.courses.queries.diagnostics import current_report
from peergrade.courses.queries.sheets import provisional_sheets

CACHE_SECONDS = 600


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


def worth_a_look(assignment: Assignment) -> list[ReviewerReport]:
    """The flagged reviewers stored with the current run, those with most flags first."""
    report = current_report(assignment)
    return with_people(assignment.course, report.results.flagged) if report else []


def all_reviewers(course: Course, assignment: Assignment | None = None) -> Reviewers | None:
    """Everyone's habits in one assignment or the whole course. None until something is scored."""
    sheets = provisional_sheets(course)
    sheets = sheets.filter(assignment=assignment) if assignment else sheets.exclude(assignment=None)
    runs = list(Run.objects.filter(scoring__sheets__in=sheets).order_by("pk"))
    if not runs:
        return None
    # A finished run never changes, so the same runs always give the same answer.
    key = sha256(str([(run.pk, run.created_at) for run in runs]).encode()).hexdigest()
    return cache.get_or_set(f"reviewers-{key}", lambda: reviewers_of(runs), CACHE_SECONDS)


def with_people(course: Course, rows: Iterable[Habits]) -> list[ReviewerReport]:
    """Leaves out anyone who has been erased since the run."""
    rows = list(rows)
    people = Enrolment.objects.filter(course=course).in_bulk([row.reviewer for row in rows])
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
