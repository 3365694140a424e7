"""Excusals, and the queue of reviews that look unread."""

from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.errors import Faults
from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import effort as shapes
from peergrade.api.serializers.base import PageQuery, batch_of
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import STAFF, about_person
from peergrade.courses.actions.marks import doubt_decisions
from peergrade.courses.actions.marks.excusing import excuse, withdraw_excusal
from peergrade.courses.models import Doubt
from peergrade.courses.queries.marks.doubts import doubts_in
from peergrade.courses.queries.marks.rows import excusals_in

TAG = "Results"


class Excusals(Endpoint):
    @operation(TAG, "List excused students", page_of(shapes.Excusal), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        assignment = self.enter_assignment(assignment_id, STAFF)[1]
        return self.page(excusals_in(assignment), shapes.Excusal, self.query(PageQuery))

    @operation(TAG, "Excuse students", body=batch_of(shapes.ExcusalInput), statuses=(204,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """The reviews that they did not do in this assignment then cost them nothing."""
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        items, faults = self.items(shapes.ExcusalInput), Faults()
        people = lookups.people_by_key(me.course, {item["student"] for item in items}, me)
        with transaction.atomic():
            for index, item in enumerate(items):
                with faults.of_item(index):
                    student = lookups.pick(people, item["student"], "student")
                    (excuse if item["excused"] else withdraw_excusal)(assignment, student, me, item["reason"])
            faults.refuse_if_any()
        return Response(status=204)


class Doubts(Endpoint):
    @operation(TAG, "List doubtful reviewing", page_of(shapes.Doubt), query=shapes.DoubtsQuery)
    def get(self, request: Request, course_id: int) -> Response:
        """A row for each student and closed assignment whose reviews look as if the work was not read."""
        course = self.enter_course(course_id, STAFF).course
        return self.page(
            doubts_in(course), shapes.Doubt, self.query(shapes.DoubtsQuery), filters={"decision": "status"}
        )


class DoubtView(Endpoint):
    @operation(TAG, "Decide on doubtful reviewing", shapes.Doubt, body=shapes.DoubtDecision)
    def post(self, request: Request, doubt_id: int) -> Response:
        doubt = get_object_or_404(Doubt, pk=doubt_id)
        me, doubt.assignment = self.enter_assignment(doubt.assignment_id, STAFF)
        doubt.student = about_person(self.token.user, doubt.student_id, STAFF)[1]
        values = self.body(shapes.DoubtDecision)
        if values["not_done"]:
            doubt_decisions.count_as_not_done(doubt, me, values["reason"])
        else:
            doubt_decisions.accept(doubt, me)
        return Response(shapes.Doubt(doubt).data)
