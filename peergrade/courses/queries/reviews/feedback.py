"""What an author is shown about their work, as it stood at the release. Nothing here names a reviewer."""

from collections import Counter
from dataclasses import dataclass
from math import isclose
from statistics import mean, median

from django.utils.crypto import salted_hmac

from mechanisms.runs import who_reported
from peergrade.courses.models import (
    Assessment,
    Assignment,
    CommentReport,
    Criterion,
    Enrolment,
    GradeRow,
    Level,
    MarkSheet,
    Override,
    Rating,
    ReleasedCopy,
)
from peergrade.courses.queries.appeals.cases import comment_reports
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.courses.queries.reviews.answers import Choice, Said, answers_of, criteria_of, in_rubric_words

Kind = Assessment.Kind


@dataclass(frozen=True)
class ShownReview:
    id: int
    answers: list[Said]
    comment: str
    # The status of the author's report of its comments, if they made one.
    reported: str
    helpfulness: int | None

    @property
    def has_comments(self) -> bool:
        return bool(self.comment) or any(said.comment for said in self.answers)


@dataclass(frozen=True)
class LevelTally:
    level: Level
    classmates: int
    by_staff: bool
    by_author: bool


@dataclass(frozen=True)
class GradeSum:
    parts: list[tuple[Criterion, float]]
    points: float
    out_of: float


@dataclass(frozen=True)
class Feedback:
    """`grade` is None for a student who had handed in nothing."""

    sheet: MarkSheet
    grade: GradeRow | None
    override: Override | None
    peers: list[ShownReview]
    staff: ShownReview | None
    own: ShownReview | None

    def tallies(self) -> list[tuple[Criterion, list[LevelTally]]]:
        """Who chose each level, for every criterion on which a classmate or staff chose one."""
        peers, staff, own = (
            Counter(said.level for review in reviews if review for said in review.answers if said.level)
            for reviews in (self.peers, [self.staff], [self.own])
        )
        criteria = sorted({level.criterion for level in peers + staff}, key=lambda one: (one.position, one.pk))
        return [
            (one, [LevelTally(level, peers[level], level in staff, level in own) for level in one.levels.all()])
            for one in criteria
        ]

    def grade_sum(self, rule: str) -> GradeSum | None:
        """How the classmates' grade adds up. None if today's rubric or rule no longer gives the released grade."""
        middle = mean if rule == Assignment.GradeRule.MEAN else median
        parts, out_of = [], 0.0
        for criterion, levels in self.tallies():
            if given := [one.level.points for one in levels for _ in range(one.classmates)]:
                parts.append((criterion, middle(given)))
                out_of += criterion.weight * max(one.level.points for one in levels)
        points = sum(criterion.weight * earned for criterion, earned in parts)
        released = self.grade.peer_grade if self.grade else None
        if released is None or not out_of or not isclose(100 * points / out_of, released):
            return None
        return GradeSum(parts, points, out_of)


def feedback_for(assignment: Assignment, author: Enrolment) -> Feedback | None:
    """None until the assignment is released."""
    sheet = released_sheet(assignment.course, assignment)
    if sheet is None:
        return None
    override = author.overrides.filter(assignment=assignment, kind=Override.Kind.GRADE).first()
    grade = sheet.grades.filter(submission__author=author).select_related("submission").first()
    if grade is None:
        return Feedback(sheet, None, override, [], None, None)

    criteria, reports = criteria_of(assignment), comment_reports(grade.submission)
    reviews = list(grade.submission.assessments.prefetch_related("answers"))
    copies = {copy.assessment_id: copy for copy in ReleasedCopy.objects.filter(sheet=sheet, assessment__in=reviews)}
    ratings = dict(Rating.objects.filter(assessment__in=reviews).values_list("assessment", "helpfulness"))
    shown: dict[str, list[ShownReview]] = {kind: [] for kind in Kind}
    counted = _counted_reviewers(sheet, grade, reviews)
    for review in sorted(reviews, key=_shuffled):
        if _was_released(review, sheet, copies.get(review.pk), counted):
            reported = reports.get(review.pk, "")
            answers, comment = _content(review, copies.get(review.pk), criteria, reported)
            shown[review.kind].append(ShownReview(review.pk, answers, comment, reported, ratings.get(review.pk)))
    staff, own = (next(iter(shown[kind]), None) for kind in (Kind.STAFF, Kind.SELF))
    return Feedback(sheet, grade, override, shown[Kind.PEER], staff, own)


def _shuffled(review: Assessment) -> bytes:
    """A fixed order that owes nothing to who wrote a review, or when."""
    return salted_hmac("feedback-order", str(review.pk)).digest()


def _counted_reviewers(sheet: MarkSheet, grade: GradeRow, reviews: list[Assessment]) -> set[int] | None:
    """The run knows whose reviews the grade came from, whatever staff have left out or reopened since."""
    run = sheet.scoring and sheet.scoring.run
    if not run or not sheet.out_of:
        return None
    return who_reported(run, grade.submission_id, [review.reviewer_id for review in reviews if review.reviewer_id])


def _was_released(review: Assessment, sheet: MarkSheet, copy: ReleasedCopy | None, counted: set[int] | None) -> bool:
    if review.kind == Kind.PEER and review.reviewer_id and counted is not None:
        return review.reviewer_id in counted
    if copy:
        return bool(copy.answers or copy.comment)
    written = review.submitted_at or review.created_at
    return review.status == Assessment.Status.SUBMITTED and written <= sheet.created_at


def _content(
    review: Assessment, copy: ReleasedCopy | None, criteria: list[Criterion], reported: str
) -> tuple[list[Said], str]:
    answers = {pk: Choice(level, text) for pk, level, text in copy.answers} if copy else answers_of(review)
    if reported == CommentReport.Status.HIDDEN:
        return in_rubric_words(criteria, {pk: Choice(choice.level) for pk, choice in answers.items()}), ""
    return in_rubric_words(criteria, answers), (copy or review).comment
