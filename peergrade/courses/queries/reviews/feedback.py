"""What an author is shown about their work, as it stood at the release."""

from collections import Counter
from dataclasses import dataclass, field

from django.db.models import Q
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
    Part,
    Rating,
    ReleasedCopy,
    Submission,
)
from peergrade.courses.queries.appeals.cases import comment_reports
from peergrade.courses.queries.assignments.naming import reviewer_names
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.courses.queries.reviews.answers import Choice, Said, answers_of
from peergrade.courses.queries.reviews.inline_comments import InlineComment, inline_comments_in
from peergrade.courses.queries.rubrics.as_released import rubric_on

Kind = Assessment.Kind
Rubric = dict[Criterion, list[Level]]


@dataclass(frozen=True)
class ShownReview:
    id: int
    answers: list[Said]
    comment: str
    inline_comments: list[InlineComment]
    is_markdown: bool
    # The status of the author's report of its comments, if they made one.
    reported: str
    helpfulness: int | None
    # Empty unless reviewers are named.
    reviewer: str = ""

    @property
    def has_comments(self) -> bool:
        return bool(self.comment or self.inline_comments) or any(said.comment for said in self.answers)


@dataclass(frozen=True)
class LevelTally:
    level: Level
    classmates: int
    by_staff: bool
    by_author: bool


@dataclass(frozen=True)
class Feedback:
    rubric: Rubric = field(default_factory=dict)
    peers: list[ShownReview] = field(default_factory=list)
    staff: ShownReview | None = None
    own: ShownReview | None = None
    work: Submission | None = None

    @property
    def has_inline_comments(self) -> bool:
        return any(review.inline_comments for review in (*self.peers, self.staff, self.own) if review)

    def tallies(self) -> list[tuple[Criterion, list[LevelTally]]]:
        """Who chose each level, for every criterion on which a classmate or staff chose one."""
        peers, staff, own = (
            Counter(said.level for review in reviews if review for said in review.answers if said.level)
            for reviews in (self.peers, [self.staff], [self.own])
        )
        return [
            (criterion, [LevelTally(level, peers[level], level in staff, level in own) for level in levels])
            for criterion, levels in self.rubric.items()
            if any(level in peers or level in staff for level in levels)
        ]


def feedback_for(assignment: Assignment, author: Enrolment) -> Feedback | None:
    """None until the feedback is released; empty for a student who had handed in nothing."""
    sheet = released_sheet(assignment.course, assignment, Part.FEEDBACK)
    if sheet is None:
        return None
    grade = sheet.grades.filter(submission__authors=author).select_related("submission").first()
    if grade is None:
        return Feedback()

    rubric, reports = rubric_on(sheet), comment_reports(grade.submission)
    # A teammate's self-assessment is their own.
    about_it = grade.submission.assessments.filter(~Q(kind=Kind.SELF) | Q(reviewer=author) | Q(submission__team=None))
    reviews = list(about_it.prefetch_related("answers"))
    copies = {copy.assessment_id: copy for copy in ReleasedCopy.objects.filter(sheet=sheet, assessment__in=reviews)}
    ratings = dict(Rating.objects.filter(assessment__in=reviews).values_list("assessment", "helpfulness"))
    shown: dict[str, list[ShownReview]] = {kind: [] for kind in Kind}
    names = reviewer_names(assignment, reviews)
    counted = _counted_reviewers(sheet, grade, reviews)
    for review in sorted(reviews, key=_shuffled):
        if _was_released(review, sheet, copies.get(review.pk), counted):
            reported = reports.get(review.pk, "")
            content = _content(review, copies.get(review.pk), rubric, reported)
            shown[review.kind].append(
                ShownReview(review.pk, *content, reported, ratings.get(review.pk), names.get(review.pk, ""))
            )
    staff, own = (next(iter(shown[kind]), None) for kind in (Kind.STAFF, Kind.SELF))
    return Feedback(rubric, shown[Kind.PEER], staff, own, grade.submission)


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
        return bool(copy.answers or copy.comment or copy.inline_comments)
    written = review.submitted_at or review.created_at
    return review.status == Assessment.Status.SUBMITTED and written <= sheet.created_at


def _content(
    review: Assessment, copy: ReleasedCopy | None, rubric: Rubric, reported: str
) -> tuple[list[Said], str, list[InlineComment], bool]:
    answers = {pk: Choice(level, text) for pk, level, text in copy.answers} if copy else answers_of(review)
    is_hidden, said = reported == CommentReport.Status.HIDDEN, []
    for criterion, levels in rubric.items():
        choice = answers.get(criterion.pk, Choice())
        level = next((level for level in levels if level.pk == choice.level), None)
        said.append(Said(criterion, level, "" if is_hidden else choice.comment))
    if is_hidden:
        return said, "", [], False
    words = copy or review
    return said, words.comment, inline_comments_in(words.inline_comments), words.is_markdown
