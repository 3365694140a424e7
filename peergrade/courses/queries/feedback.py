"""What an author is shown about their work, as it stood at the release. Nothing here names a reviewer."""

from dataclasses import dataclass

from django.utils.crypto import salted_hmac

from mechanisms.runs import explain
from peergrade.courses.models import (
    Assessment,
    Assignment,
    CommentReport,
    Criterion,
    Enrolment,
    GradeRow,
    MarkSheet,
    Override,
    Rating,
    ReleasedCopy,
)
from peergrade.courses.queries.answers import Choice, Said, answers_of, criteria_of, in_rubric_words
from peergrade.courses.queries.disputes import comment_reports
from peergrade.courses.queries.sheets import released_sheet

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
class Feedback:
    """`grade` is None for a student who had handed in nothing. Staff can still give them one, in `override`."""

    sheet: MarkSheet
    grade: GradeRow | None
    override: Override | None
    peers: list[ShownReview]
    staff: ShownReview | None
    own: ShownReview | None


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
    for review in sorted(reviews, key=_shuffled):
        if _was_released(review, sheet, copies.get(review.pk)):
            reported = reports.get(review.pk, "")
            answers, comment = _content(review, copies.get(review.pk), criteria, reported)
            shown[review.kind].append(ShownReview(review.pk, answers, comment, reported, ratings.get(review.pk)))
    staff, own = (next(iter(shown[kind]), None) for kind in (Kind.STAFF, Kind.SELF))
    return Feedback(sheet, grade, override, shown[Kind.PEER], staff, own)


def _shuffled(review: Assessment) -> bytes:
    """A fixed order that owes nothing to who wrote a review, or when."""
    return salted_hmac("feedback-order", str(review.pk)).digest()


def _was_released(review: Assessment, sheet: MarkSheet, copy: ReleasedCopy | None) -> bool:
    run = sheet.scoring and sheet.scoring.run
    if review.kind == Kind.PEER and review.reviewer_id and run and sheet.out_of:
        # The run knows which reviews the grade came from, whatever staff have left out or reopened since.
        return any(report.submission == review.submission_id for report in explain(run, review.reviewer_id))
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
