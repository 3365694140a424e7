"""Which work staff should grade themselves, and how their grades compare with the peers'."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil, sqrt
from statistics import fmean, stdev

from django.db.models import CharField, F, Value
from django.db.models.functions import MD5, Cast, Concat
from scipy.special import stdtrit

from mechanisms.core.diagnostics.unintended import MIN_SUBMISSIONS, UnintendedSignal
from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assignment, Criterion, MarkSheet, Submission
from peergrade.courses.queries.allocation.progress import has_staff_grade
from peergrade.courses.queries.diagnostics.findings import current_report
from peergrade.courses.queries.diagnostics.reviewers import worth_a_look
from peergrade.courses.queries.marks.reports import counted_reviews
from peergrade.courses.queries.marks.sheets import provisional_sheet

# One round of the random sample is enough for the length diagnostic.
ROUND = MIN_SUBMISSIONS
LARGEST_SAMPLE = 10 * ROUND
OF_EACH_OTHER_KIND = 5
FEWEST_TO_JUDGE = 5
# In points out of 100.
DISPUTED = 25
CLOSE = 10
NOTICEABLE = 5

# No reason says which way the marks lie, as staff should grade with an open mind.
RANDOM = "Drawn at random"
DISAGREED = "Its reviewers disagree widely"
SINGLED_OUT = "The diagnostics single out one of its reviewers"


@dataclass(frozen=True)
class Check:
    submission: Submission
    reasons: list[str]
    is_done: bool


@dataclass(frozen=True)
class Queue:
    checks: list[Check]
    sample: list[int]
    # The size of the next larger sample, if there is more work to draw.
    larger_sample: int | None

    @property
    def waiting(self) -> list[Check]:
        return [check for check in self.checks if not check.is_done]


@dataclass(frozen=True)
class Agreement:
    """Peers' grades against staff grades, in points out of 100. `lean` is positive where peers are kinder."""

    compared: int
    at_random: bool
    close: int
    typical_gap: float
    lean: float
    # Half the width of a 95% interval for `lean`.
    margin: float | None

    @property
    def verdict(self) -> str:
        if self.compared < FEWEST_TO_JUDGE or self.margin is None:
            return "unknown"
        if abs(self.lean) > max(self.margin, NOTICEABLE):
            return "kinder" if self.lean > 0 else "harsher"
        return "agree" if self.typical_gap <= CLOSE else "scattered"


def queue_for(assignment: Assignment, sample_size: int = ROUND, scope: Scope = WHOLE_CLASS) -> Queue:
    """Takes from the random sample, the disputed work and the singled-out reviewers in turn."""
    work = scope.narrow(assignment.submissions.filter(is_sample=False)).annotate(is_done=has_staff_grade())
    # A hash keeps each piece's place in the draw, whatever is graded or handed in later.
    lot = MD5(Concat(Value(f"{assignment.seed}:"), Cast("pk", CharField())))
    drawn = list(work.order_by(lot).values_list("pk", "is_done")[:LARGEST_SAMPLE])
    graded_in_turn = next((place for place, (_, is_done) in enumerate(drawn) if not is_done), len(drawn))
    size = max(sample_size, ROUND, ceil(graded_in_turn / ROUND) * ROUND)
    sample = [pk for pk, _ in drawn[:size]]

    sheet = provisional_sheet(assignment.course, assignment)
    sources = {RANDOM: sample, DISAGREED: _disputed(sheet, scope), SINGLED_OUT: _singled_out(assignment)}
    reasons: dict[int, list[str]] = defaultdict(list)
    for place in range(max(map(len, sources.values()))):
        for reason, pks in sources.items():
            if place < len(pks):
                reasons[pks[place]].append(reason)
    found = work.select_related("author").defer("text").in_bulk(reasons)
    checks = [Check(found[pk], why, found[pk].is_done) for pk, why in reasons.items() if pk in found]
    return Queue(checks, sample, size + ROUND if size < len(drawn) else None)


def agreement_on(sheet: MarkSheet, sample: list[int]) -> Agreement | None:
    """From the random sample once it is large enough, since work picked as doubtful overstates the gap."""
    both = sheet.grades.filter(peer_grade__isnull=False, staff_grade__isnull=False)
    every: dict[int, float] = dict(both.values_list("submission", F("peer_grade") - F("staff_grade")))
    drawn = [every[pk] for pk in sample if pk in every]
    at_random = len(drawn) >= FEWEST_TO_JUDGE or len(drawn) == len(every)
    gaps = drawn if at_random else list(every.values())
    if not gaps:
        return None
    n = len(gaps)
    return Agreement(
        compared=n,
        at_random=at_random,
        close=sum(abs(gap) <= CLOSE for gap in gaps),
        typical_gap=fmean(map(abs, gaps)),
        lean=fmean(gaps),
        margin=float(stdtrit(n - 1, 0.975)) * stdev(gaps) / sqrt(n) if n > 1 else None,
    )


def length_signals(assignment: Assignment) -> list[tuple[Criterion, UnintendedSignal]]:
    """The length diagnostic, for each criterion with enough data."""
    report = current_report(assignment)
    return [
        (one.criterion, one.diagnosis.evidence.unintended)
        for one in (report.criteria if report else [])
        if one.diagnosis.evidence and one.diagnosis.evidence.unintended
    ]


def _disputed(sheet: MarkSheet | None, scope: Scope) -> list[int]:
    if sheet is None:
        return []
    rows = scope.narrow(sheet.grades.filter(spread__gte=DISPUTED)).order_by("-spread", "submission")
    return list(rows.values_list("submission", flat=True)[:OF_EACH_OTHER_KIND])


def _singled_out(assignment: Assignment) -> list[int]:
    """One piece of work for each such reviewer."""
    people = [report.person.pk for report in worth_a_look(assignment, OF_EACH_OTHER_KIND)]
    reviews = counted_reviews(assignment).filter(reviewer__in=people).order_by("pk")
    chosen: dict[int, int] = {}
    for reviewer, submission in reviews.values_list("reviewer", "submission"):
        if submission not in chosen.values():
            chosen.setdefault(reviewer, submission)
    return [chosen[person] for person in people if person in chosen]
