"""What a student can take from their reviewing of one assignment, read from a sheet that they may see.

No advice points towards the other readers' answers: a student who copied those would have stopped reading.
"""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from mechanisms.runs import never_varied
from peergrade.courses.models import Enrolment, MarkRow
from peergrade.courses.queries.marks.explanations import CriterionExplanation, ReviewExplanation, explain_reviews
from peergrade.courses.queries.marks.results import Result, Transcript

DIFFERENCES_SHOWN = 3
# One difference on a criterion is no pattern.
LEAST_FOR_A_PATTERN = 2


class Advice(StrEnum):
    BE_SPECIFIC = "be-specific"
    FINISH = "finish"
    JUDGE_AFRESH = "judge-afresh"
    REREAD_CRITERION = "reread-criterion"
    CARRY_ON = "carry-on"


@dataclass(frozen=True)
class Difference:
    """An answer that no other reader of that work gave, or came close enough to agree with."""

    number: int
    review: ReviewExplanation
    criterion: CriterionExplanation

    @property
    def levels_apart(self) -> float:
        report = self.criterion.report
        return sum(abs(level - report.level) * times for level, times in enumerate(report.others)) / sum(report.others)


@dataclass(frozen=True)
class Takeaways:
    result: Result
    reviews: list[ReviewExplanation]
    # How many answers had another reader's to be compared with.
    compared: int
    # The widest first.
    differences: list[Difference]
    advice: Advice
    # Where the differences gather, if they do.
    criterion: str

    @property
    def widest(self) -> list[Difference]:
        return sorted(self.differences[:DIFFERENCES_SHOWN], key=lambda one: one.number)


def takeaways(result: Result, student: Enrolment) -> Takeaways:
    scoring = result.sheet.scoring
    reviews = explain_reviews(scoring, student, result.sheet) if scoring else []
    answers = [
        Difference(number, review, criterion)
        for number, review in enumerate(reviews, 1)
        for criterion in review.criteria
        if criterion.chosen_by_others and not criterion.left_out
    ]
    apart = [one for one in answers if one.criterion.stands_alone]
    apart.sort(key=lambda one: one.levels_apart, reverse=True)
    gathered = Counter(one.criterion.name for one in apart).most_common(1)
    criterion = next((name for name, times in gathered if times >= LEAST_FOR_A_PATTERN), "")
    all_alike = bool(scoring and scoring.run_id and never_varied([scoring.run_id], student.pk))
    return Takeaways(result, reviews, len(answers), apart, _advice(result.reviewing, all_alike, criterion), criterion)


def latest_takeaways(transcript: Transcript, student: Enrolment) -> Takeaways | None:
    reviewed = [one for one in transcript.assignments if one.reviewing and one.reviewing.reviews_due]
    return takeaways(reviewed[-1], student) if reviewed else None


def _advice(row: MarkRow | None, all_alike: bool, criterion: str) -> Advice:
    """What costs the most comes first."""
    if row and row.undone_reasons:
        return Advice.BE_SPECIFIC
    if row and row.reviews_done < row.reviews_due:
        return Advice.FINISH
    if all_alike:
        return Advice.JUDGE_AFRESH
    return Advice.REREAD_CRITERION if criterion else Advice.CARRY_ON
