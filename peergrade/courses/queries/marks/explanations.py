"""A reviewer's payments, review by review, in the rubric's own words. Nothing here names another person."""

from dataclasses import dataclass
from itertools import groupby

from mechanisms.runs import ExplainedReport, explain
from peergrade.courses.models import Assessment, Criterion, Enrolment, MarkSheet, Scoring
from peergrade.courses.queries.reviews.order import in_reviewers_order
from peergrade.courses.queries.rubrics.as_released import rubric_on

# How often a pair of levels counted as agreeing, over the tables that the class was paid with.
USUALLY, SOMETIMES = 0.75, 0.1


@dataclass(frozen=True)
class LevelChoice:
    name: str
    is_mine: bool
    others: int
    agrees_with_mine: bool
    partly_agrees: bool


@dataclass(frozen=True)
class CriterionExplanation:
    criterion_id: int
    name: str
    weight: float
    levels: list[LevelChoice]
    report: ExplainedReport

    @property
    def left_out(self) -> bool:
        return not self.weight

    @property
    def mine(self) -> str:
        return self.levels[self.report.level].name

    @property
    def chosen_by_others(self) -> list[LevelChoice]:
        return [level for level in self.levels if level.others]

    @property
    def stands_alone(self) -> bool:
        return not any(level.is_mine or level.agrees_with_mine for level in self.chosen_by_others)

    @property
    def agreeing(self) -> list[str]:
        return [level.name for level in self.levels if level.agrees_with_mine]

    @property
    def also_agreeing(self) -> list[str]:
        return [level.name for level in self.levels if level.agrees_with_mine and not level.is_mine]


@dataclass(frozen=True)
class ReviewExplanation:
    # For staff only: a submission's id can hint at its author.
    submission_id: int
    criteria: list[CriterionExplanation]
    payment: float | None
    # None if the review has been taken away since.
    assessment_id: int | None


def _as_paid(usual: list[float], report: ExplainedReport) -> list[float]:
    """`usual` is the whole class's average. An agreement of none or all settles how the levels chosen counted here."""
    if report.agreement is None or round(report.agreement, 2) not in (0, 1):
        return usual
    return [report.agreement if others else share for share, others in zip(usual, report.others, strict=True)]


def explain_reviews(scoring: Scoring, reviewer: Enrolment, sheet: MarkSheet | None = None) -> list[ReviewExplanation]:
    """In the order in which the reviewer was given them, and in the rubric's words as `sheet` kept them."""
    run = scoring.run
    if run is None:
        return []
    weights = {stored["id"]: stored["weight"] for stored in run.criteria}
    live = Criterion.objects.filter(pk__in=weights).prefetch_related("levels")
    rubric = rubric_on(sheet) if sheet and sheet.rubric else {one: list(one.levels.all()) for one in live}
    criteria = {criterion.pk: criterion for criterion in rubric}

    def described(report: ExplainedReport) -> CriterionExplanation:
        key, criterion = str(report.criterion), criteria.get(report.criterion)
        names = {level.pk: level.name for level in rubric[criterion]} if criterion else {}
        usual = run.matrices[key][report.level] if key in run.matrices else [0] * len(report.others)
        agreeing = _as_paid(usual, report)
        levels = [
            LevelChoice(
                names.get(pk, "A removed level"),
                n == report.level,
                report.others[n],
                agreeing[n] >= USUALLY,
                SOMETIMES <= agreeing[n] < USUALLY,
            )
            for n, pk in enumerate(scoring.level_ids[key])
        ]
        name = criterion.name if criterion else "A removed criterion"
        return CriterionExplanation(report.criterion, name, weights[report.criterion], levels, report)

    given = Assessment.objects.filter(assignment=scoring.assignment_id, reviewer=reviewer, kind=Assessment.Kind.PEER)
    review_of = dict(in_reviewers_order(given).values_list("submission", "pk"))
    reviews = []
    for submission, group in groupby(explain(run, reviewer.pk), lambda report: report.submission):
        reports = list(group)
        paid = [(weights[report.criterion], report.payment) for report in reports if report.payment is not None]
        mean = sum(weight * payment for weight, payment in paid) / sum(weight for weight, _ in paid) if paid else None
        reviews.append(ReviewExplanation(submission, list(map(described, reports)), mean, review_of.get(submission)))
    place = {pk: n for n, pk in enumerate(review_of)}
    return sorted(reviews, key=lambda review: place.get(review.submission_id, len(place)))
