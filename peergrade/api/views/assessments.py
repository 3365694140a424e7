from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.actions.pushed_reviews import push_allocations, push_reviews
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import work as shapes
from peergrade.api.serializers.base import batch_of
from peergrade.api.views.base import Endpoint, Values, in_order
from peergrade.courses.access import INSTRUCTORS, STAFF, Scope
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.reviews.listing import reviews_in, with_answers

TAG = "Allocations and assessments"
FILTERS = {"status": "status", "kind": "kind"}


class _Reviews(Endpoint):
    def asked_for(self, assignment: Assignment, query: Values, **only: bool) -> QuerySet[Assessment]:
        reviewer = work = None
        if "reviewer" in query:
            reviewer = lookups.person(assignment.course, query["reviewer"], "reviewer", self.me)
        if key := query.get("submission"):
            work = lookups.pick(lookups.submissions_by_key(assignment, [key], self.me), key, "submission")
        return reviews_in(assignment, reviewer=reviewer, work=work, **only)


class Allocations(_Reviews):
    @operation(TAG, "List allocations", page_of(shapes.Allocation), query=shapes.AllocationQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        """Who reviews what. An allocation has the same `id` as the peer assessment that it becomes."""
        assignment = self.enter_assignment(assignment_id, STAFF)[1]
        query = self.query(shapes.AllocationQuery)
        return self.page(self.asked_for(assignment, query, only_peers=True), shapes.Allocation, query, filters=FILTERS)

    @operation(TAG, "Save allocations", results_of(shapes.Allocation), body=batch_of(shapes.AllocationInput))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Pairs of your own choosing. Moving to `reviewing` then makes up whatever anyone still lacks."""
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        ids = push_allocations(assignment, me, self.items(shapes.AllocationInput))
        return in_order(ids, reviews_in(assignment), shapes.Allocation)


class Assessments(_Reviews):
    @operation(TAG, "List assessments", page_of(shapes.Assessment), query=shapes.AssessmentQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        """Finished ones, including any that staff left out. Ask for another `status` to get the rest."""
        assignment = self.enter_assignment(assignment_id, STAFF)[1]
        query = self.query(shapes.AssessmentQuery)
        rows = with_answers(self.asked_for(assignment, query, only_done="status" not in query))
        return self.page(rows, shapes.Assessment, query, filters=FILTERS)

    @operation(TAG, "Save assessments", results_of(shapes.Allocation), body=batch_of(shapes.AssessmentInput))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Finished peer reviews and staff grades.

        An `imported` assignment takes any pair, and a later version replaces an earlier one. In any other, the pair
        must be allocated, and the review is submitted as its reviewer would submit it. Assistants may send only
        staff grades.
        """
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        items = self.items(shapes.AssessmentInput)
        if any(item["kind"] == Assessment.Kind.PEER for item in items):
            self.enter_assignment(assignment_id, INSTRUCTORS)
        return in_order(push_reviews(assignment, me, items), reviews_in(assignment), shapes.Allocation)


class AssessmentView(Endpoint):
    @operation(TAG, "Get an assessment", shapes.Assessment)
    def get(self, request: Request, assessment_id: int) -> Response:
        return _assessment(*self._enter_review(assessment_id))

    @operation(TAG, "Correct an assessment", shapes.Assessment, body=shapes.Correction)
    def post(self, request: Request, assessment_id: int) -> Response:
        """Reopen it, leave it out of grades and payments, count it again, or give an open one to someone else."""
        me, review = self._enter_review(assessment_id)
        values = self.body(shapes.Correction)
        match values["action"]:
            case "reopen":
                corrections.reopen(review, me, values["reason"], knowingly=values["knowingly"])
            case "exclude":
                corrections.exclude(
                    review, me, values["reason"], no_fault=values["no_fault"], undone_reason=values["undone_reason"]
                )
            case "include":
                corrections.include(review, me, values["reason"])
            case _:
                to = lookups.person(me.course, values["to"], "to", me) if "to" in values else None
                review = sharing_out.reassign(review, me, to)
        return _assessment(me, review)

    def _enter_review(self, assessment_id: int) -> tuple[Enrolment, Assessment]:
        review = get_object_or_404(Assessment, pk=assessment_id, submission__is_sample=False)
        me, review.assignment = self.enter_assignment(review.assignment_id, STAFF)
        return me, review


def _assessment(me: Enrolment, review: Assessment) -> Response:
    stored = with_answers(reviews_in(review.assignment)).get(pk=review.pk)
    Scope(me).conceal([stored])
    return Response(shapes.Assessment(stored).data)
