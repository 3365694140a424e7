"""What each strategy earns over a whole rubric, in payments and in marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from django.db.models import Avg

from mechanisms.core.diagnostics.cheating import Cheating, Outcome, try_strategy
from mechanisms.core.diagnostics.game import Earning, Rule
from mechanisms.core.mark_rule import MarkRule
from mechanisms.core.theory.delta import ROUNDING
from peergrade.courses.models import Assignment
from peergrade.courses.queries.diagnostics.findings import CriterionReport, Report
from peergrade.courses.queries.marks.sheets import provisional_sheet

CONSENSUS_RULES = ("agreement", "distance")

Results = dict[Rule, dict[str, tuple[float, float]]]
"""By rule and strategy: the result alone, and when the whole class does the same."""


@dataclass(frozen=True)
class Stakes:
    payments: Results
    marks: Results
    reviews: float
    """How many reviews a typical reviewing mark rests on, which decides how much clipping matters."""
    unproven: frozenset[Rule]
    """The rules under which any gain by misreporting is within what luck gives on this many reviews."""


def stakes(
    assignment: Assignment,
    report: Report,
    only: CriterionReport | None = None,
    own: Sequence[int | None] | None = None,
) -> Stakes | None:
    """Over the paid criteria, or as if all were like `only`. None if there are too few reviews.

    `own` is a strategy for `only`: the level to report on seeing each level, or None to answer at random.
    """
    searches = [
        (one.weight, evidence.cheating) for one in report.paid if (evidence := (only or one).diagnosis.evidence)
    ]
    parts = [(weight, _outcomes(cheating, own)) for weight, cheating in searches]
    if not parts:
        return None
    course, reviews = assignment.course, _reviews_per_mark(assignment)
    payments: Results = {}
    marks: Results = {}
    for rule, strategy in dict.fromkeys(key for _, outcomes in parts for key in outcomes):
        # A strategy that needs ordered levels leaves an unordered criterion honest.
        found = [
            (weight, outcomes.get((rule, strategy), outcomes[rule, "honest"]))
            for weight, outcomes in parts
            if (rule, "honest") in outcomes
        ]
        weights, overlap = [weight for weight, _ in found], report.results.overlap or 0
        alone = _per_review([one.alone for _, one in found], weights, overlap)
        together = _per_review([one.together for _, one in found], weights, overlap)
        honest = _per_review(
            [outcomes[rule, "honest"].alone for _, outcomes in parts if (rule, "honest") in outcomes], weights, overlap
        )
        first, second = (
            100 * mine.mean if rule in CONSENSUS_RULES else _mark(course.rule, mine, theirs, reviews)
            for mine, theirs in ((alone, honest), (together, together))
        )
        payments.setdefault(rule, {})[strategy] = (alone.mean, together.mean)
        marks.setdefault(rule, {})[strategy] = (first, second)
    for results in marks.values():
        # Clipping can favour a strategy that is not the best in payments.
        results["best"] = (max(one[0] for one in results.values()), max(one[1] for one in results.values()))
    # The same criterion, standing in for every one, is no more evidence than it is once.
    evidence_of_gain = searches[:1] if only else searches
    unproven = frozenset(
        rule for rule in marks if rule not in CONSENSUS_RULES and not _gain_is_clear(evidence_of_gain, rule)
    )
    return Stakes(payments, marks, reviews, unproven)


def _gain_is_clear(searches: Sequence[tuple[float, Cheating]], rule: Rule) -> bool:
    """Whether the best misreport's 90% interval lies above zero, over these criteria together."""
    cheats = [(weight, cheating.best_under(rule)) for weight, cheating in searches]
    for gains in ([(w, one.lone_gain) for w, one in cheats], [(w, one.class_gain) for w, one in cheats]):
        values = np.array([weight * gain.value for weight, gain in gains if gain])
        margins = np.array([weight * (gain.value - gain.low) for weight, gain in gains if gain])
        if values.sum() > np.linalg.norm(margins) + ROUNDING:
            return True
    return False


def _mark(rule: MarkRule, mine: Earning, theirs: Earning, reviews: float) -> float:
    """`theirs` is what the rest of the class earns, which sets the steady rule's level and slope."""
    root = reviews**0.5
    return rule.expected_mark(mine.mean, mine.spread / root, class_payment=theirs.mean, error=theirs.spread / root)


def _outcomes(cheating: Cheating, own: Sequence[int | None] | None) -> dict[tuple[Rule, str], Outcome]:
    outcomes = cheating.outcomes
    if own is not None:
        game = cheating.game
        rows = [game.joint.sum(1) if level is None else np.eye(game.n_levels)[level] for level in own]
        outcomes += try_strategy(game, "own", np.array(rows))
    return {(one.rule, one.strategy): one for one in outcomes}


def _per_review(earnings: Sequence[Earning], weights: Sequence[float], overlap: float) -> Earning:
    share = np.array(weights) / sum(weights)
    spreads = share * [one.spread for one in earnings]
    variance = (1 - overlap) * (spreads**2).sum() + overlap * spreads.sum() ** 2
    return Earning(float(share @ [one.mean for one in earnings]), float(np.sqrt(variance)))


def _reviews_per_mark(assignment: Assignment) -> float:
    course = assignment.course
    sheet = provisional_sheet(course, assignment if course.marks_per_assignment else None)
    done = sheet.marks.filter(reviews_done__gt=0).aggregate(mean=Avg("reviews_done"))["mean"] if sheet else None
    return float(done or assignment.reviews_per_student)
