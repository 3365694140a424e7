"""A student's own side of an assignment. Work is reached through the review, as its id could hint at its author."""

from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.answers import choices_from, extras_from
from peergrade.api.schema import operation, results_of
from peergrade.api.serializers import students as shapes
from peergrade.api.serializers.inline_comments import WorkPart
from peergrade.api.views.base import Endpoint, Values
from peergrade.api.views.submissions import DOWNLOAD, download
from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.allocation.without_work import take_reviews
from peergrade.courses.actions.reviews import problems, review_writing
from peergrade.courses.actions.submissions.work_display import parts_of, reviewers_copy
from peergrade.courses.models import Assessment, Submission
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.assignments.naming import author_names
from peergrade.courses.queries.practice.samples import model_answer_for
from peergrade.courses.queries.reviews.answers import criteria_of
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.reviews.listing import with_answers, with_work
from peergrade.courses.queries.reviews.writing import may_see_work, own_note, reviews_given_to, unscored_reviews_by
from peergrade.courses.queries.rounds.drafts import draft_text_for_reviewers
from peergrade.courses.queries.submissions.authors import own_work
from peergrade.web.reviews.addresses import refuse_guesser

TAG = "For students"
Kind = Assessment.Kind


class Position(Endpoint):
    @operation(TAG, "Get my deadlines and work", shapes.OwnPosition)
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        mine = {"submission": own_work(assignment, me), "criteria": criteria_of(assignment)}
        return Response(shapes.OwnPosition(vars(deadlines_for(assignment, me)) | mine).data)


class Feedback(Endpoint):
    @operation(TAG, "List the reviews of my work", results_of(shapes.ReceivedReview))
    def get(self, request: Request, assignment_id: int) -> Response:
        """As they stood at the release, and empty before it. Their order says nothing about who wrote them."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        rows = []
        if feedback := feedback_for(assignment, me):
            received = [
                *((Kind.PEER, one) for one in feedback.peers),
                (Kind.STAFF, feedback.staff),
                (Kind.SELF, feedback.own),
            ]
            rows = [{**vars(review), "kind": kind} for kind, review in received if review]
            rows = [{name: value for name, value in row.items() if value or name != "reviewer"} for row in rows]
        return Response({"results": shapes.ReceivedReview(rows, many=True).data})


class OwnReviews(Endpoint):
    def enter_review(self, assessment_id: int) -> Assessment:
        refuse_guesser(self.token.user, assessment_id)
        review = get_object_or_404(Assessment, pk=assessment_id)
        me, assignment = self.enter_assignment(review.assignment_id, STUDENTS)
        unscored = unscored_reviews_by(me, assignment, Kind.SELF, Kind.PRACTICE)
        theirs = reviews_given_to(me, assignment) if review.kind == Kind.PEER else unscored
        return get_object_or_404(_loaded(theirs), pk=assessment_id)

    def shown(self, review: Assessment) -> Values:
        files = [
            {
                "name": file.name_for_reviewers(number),
                "url": self.request.build_absolute_uri(reverse("api-my-review-file", args=[review.pk, number])),
            }
            for number, file in enumerate(review.submission.files.all(), 1)
        ]
        work = _about(review.submission) | {"files": files} if may_see_work(review) else None
        loaded = {"answers": review.answers.all(), "work": work, "staff_answers": model_answer_for(review)}
        return dict(shapes.OwnReview(vars(review) | loaded | {"staff_note": own_note(review)}).data)


class Reviews(OwnReviews):
    @operation(TAG, "List my reviews", results_of(shapes.OwnReview))
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        return Response({"results": [self.shown(review) for review in _loaded(reviews_given_to(me, assignment))]})

    @operation(TAG, "Ask for reviews without handing in", results_of(shapes.OwnReview))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Where the assignment has `review_without_work`. You can then no longer hand in late."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        take_reviews(assignment, me)
        return self.get(request, assignment_id)


class Review(OwnReviews):
    @operation(TAG, "Write my review", shapes.OwnReview, body=shapes.OwnReviewInput)
    def put(self, request: Request, assessment_id: int) -> Response:
        """Of a classmate's work, of a sample, or of your own."""
        review, values = self.enter_review(assessment_id), self.body(shapes.OwnReviewInput)
        with choices_from(values["answers"], criteria_of(review.assignment)) as choices:
            (review_writing.submit_review if values["submit"] else review_writing.save_draft)(
                review, choices, values["comment"], extras_from(values)
            )
        return Response(self.shown(self.enter_review(assessment_id)))


class ReviewProblem(OwnReviews):
    @operation(TAG, "Report work that I cannot review", body=shapes.ProblemInput, statuses=(204,))
    def post(self, request: Request, assessment_id: int) -> Response:
        """Staff are told, and other work usually takes its place: list your reviews again."""
        review = self.enter_review(assessment_id)
        if review.kind != Kind.PEER:
            raise Http404
        problems.report_problem(review, **self.body(shapes.ProblemInput))
        return Response(status=204)


class ReviewParts(OwnReviews):
    @operation(TAG, "List the parts of work to review", results_of(WorkPart))
    def get(self, request: Request, assessment_id: int) -> Response:
        """Each page, slide, cell, picture or file that a comment can be tied to, with its text as the page shows it."""
        review = self.enter_review(assessment_id)
        if not may_see_work(review):
            raise Http404
        return Response({"results": WorkPart(list(parts_of(review.submission).values()), many=True).data})


class ReviewFile(OwnReviews):
    @operation(TAG, "Download a file to review", DOWNLOAD)
    def get(self, request: Request, assessment_id: int, number: int) -> FileResponse:
        """With the author's details removed."""
        review = self.enter_review(assessment_id)
        files = list(review.submission.files.all())
        if not may_see_work(review) or not 1 <= number <= len(files):
            raise Http404
        return download(reviewers_copy(files[number - 1]), files[number - 1].name_for_reviewers(number))


def _about(work: Submission) -> Values:
    more = {
        "authors": author_names(work),
        "change_note": work.change_note,
        "draft_text": draft_text_for_reviewers(work),
    }
    return {"text": work.text, "is_markdown": work.is_markdown} | {name: value for name, value in more.items() if value}


def _loaded(rows: QuerySet[Assessment]) -> QuerySet[Assessment]:
    return with_work(with_answers(rows))
