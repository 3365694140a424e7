"""Samples to practise on, and self-assessment. A student writes both as they write any review."""

from django.shortcuts import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.answers import choices_from, extras_from
from peergrade.api.changes import dated_samples
from peergrade.api.parsing import JSONBody
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import practice as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.serializers.students import OwnReview
from peergrade.api.serializers.work import Written
from peergrade.api.views.base import Endpoint
from peergrade.api.views.students import OwnReviews
from peergrade.courses.access import INSTRUCTORS, STAFF, STUDENTS, Roles
from peergrade.courses.actions.practice import practising
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.models import Assessment, Enrolment, Submission
from peergrade.courses.queries.assignments.due import practice_of
from peergrade.courses.queries.practice.samples import samples_in_full
from peergrade.courses.queries.reviews.answers import criteria_of
from peergrade.courses.queries.reviews.writing import graded_samples, unscored_reviews_by

TAG, FOR_STUDENTS = "Practice", "For students"


class Samples(Endpoint):
    parser_classes = (MultiPartParser, JSONBody)

    @operation(TAG, "List samples", page_of(shapes.Sample), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        rows = dated_samples(samples_in_full(self.enter_assignment(assignment_id, STAFF)[1]))
        return self.page(rows, shapes.Sample, self.query(PageQuery))

    @operation(TAG, "Add a sample", shapes.Sample, body={"multipart/form-data": shapes.SampleInput}, statuses=(201,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Each post adds another. Give it staff's answers, and students can practise on it."""
        assignment = self.enter_assignment(assignment_id, INSTRUCTORS)[1]
        values = self.body(shapes.SampleInput)
        return _sample(practising.add_sample(assignment, values["text"], values.get("files", ())), 201)


class _AboutSample(Endpoint):
    def enter_sample(self, sample_id: int, roles: Roles) -> tuple[Enrolment, Submission]:
        sample = get_object_or_404(Submission, pk=sample_id, is_sample=True)
        me, sample.assignment = self.enter_assignment(sample.assignment_id, roles)
        return me, sample


class SampleView(_AboutSample):
    @operation(TAG, "Get a sample", shapes.Sample)
    def get(self, request: Request, sample_id: int) -> Response:
        return _sample(self.enter_sample(sample_id, STAFF)[1])

    @operation(TAG, "Give staff's answers for a sample", shapes.Sample, body=Written)
    def put(self, request: Request, sample_id: int) -> Response:
        me, sample = self.enter_sample(sample_id, STAFF)
        values = self.body(Written)
        with choices_from(values["answers"], criteria_of(sample.assignment)) as choices:
            save_staff_grade(sample, me, choices, values["comment"], extras_from(values))
        return _sample(sample)

    @operation(TAG, "Delete a sample", statuses=(204,))
    def delete(self, request: Request, sample_id: int) -> Response:
        """The students' tries go with it."""
        practising.delete_sample(self.enter_sample(sample_id, INSTRUCTORS)[1])
        return Response(status=204)


class OwnPractice(OwnReviews):
    @operation(FOR_STUDENTS, "List my practice", results_of(shapes.OwnPractice))
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        rows = [{"sample": pk, "review": tried and self.shown(tried)} for pk, tried in practice_of(assignment, me)]
        return Response({"results": rows})


class StartPractice(OwnReviews, _AboutSample):
    @operation(FOR_STUDENTS, "Start practising on a sample", OwnReview)
    def post(self, request: Request, sample_id: int) -> Response:
        """Your one try, begun now or earlier. Write it at `my-reviews/{id}/`. It is never scored."""
        me, sample = self.enter_sample(sample_id, STUDENTS)
        get_object_or_404(graded_samples(sample.assignment), pk=sample_id)
        return Response(self.shown(practising.start_practice(sample, me)))


class SelfAssessment(OwnReviews):
    @operation(FOR_STUDENTS, "List my self-assessment", results_of(OwnReview))
    def get(self, request: Request, assignment_id: int) -> Response:
        """Empty until you start it."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        started = unscored_reviews_by(me, assignment, Assessment.Kind.SELF)
        return Response({"results": [self.shown(review) for review in started]})

    @operation(FOR_STUDENTS, "Start my self-assessment", OwnReview)
    def post(self, request: Request, assignment_id: int) -> Response:
        """Begun now or earlier. Write it at `my-reviews/{id}/`. It is never scored."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        return Response(self.shown(practising.start_self_assessment(assignment, me)))


def _sample(sample: Submission, status: int = 200) -> Response:
    return Response(shapes.Sample(dated_samples(samples_in_full(sample.assignment)).get(pk=sample.pk)).data, status)
