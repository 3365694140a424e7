"""Checking the peers' grades against the staff's, and correcting them."""

from django.db import transaction
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.schema import operation
from peergrade.api.serializers import grades as shapes
from peergrade.api.settling import is_settled
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS, STAFF, UNLIMITED_STAFF, Scope
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.grades.spot_checks import queue_for
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.sheets import provisional_sheet

TAG = "Results"


class Calibration(Endpoint):
    @operation(TAG, "Get the verdict on an assignment's grades", shapes.Calibration)
    def get(self, request: Request, assignment_id: int) -> Response:
        return _calibration(*self.enter_assignment(assignment_id, STAFF))

    @operation(
        TAG, "Declare a random sample, or apply the correction", shapes.Calibration, body=shapes.CalibrationInput
    )
    def patch(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        values, work = self.body(shapes.CalibrationInput), None
        if "submissions" in values:
            if "at_random" not in values:
                raise Refused("Say whether these submissions were chosen at random.", "at_random")
            known = lookups.submissions_by_key(assignment, set(values["submissions"]))
            work = [lookups.pick(known, key, "submission").pk for key in values["submissions"]]
        with transaction.atomic():
            if "at_random" in values:
                calibrating.say_how_chosen(assignment, me, at_random=values["at_random"], submissions=work)
            if "apply" in values:
                calibrating.set_correction(assignment, me, applied=values["apply"])
        return _calibration(me, assignment)


class Draw(Endpoint):
    @operation(TAG, "Draw work at random for staff to grade", shapes.Calibration, body=shapes.DrawInput)
    def post(self, request: Request, assignment_id: int) -> Response:
        """Calling it again before grading draws nothing more."""
        me, assignment = self.enter_assignment(assignment_id, UNLIMITED_STAFF)
        calibrating.draw(assignment, me, self.body(shapes.DrawInput)["waiting"])
        return _calibration(me, assignment)


def _calibration(me: Enrolment, assignment: Assignment) -> Response:
    settled, queue = is_settled(assignment.course), queue_for(assignment, Scope(me))
    sheet = provisional_sheet(assignment.course, assignment)
    found = {
        "settled": settled,
        "apply": assignment.calibrated,
        "grades": verdict_on(sheet) if sheet else None,
        "drawn": queue.drawn if queue.is_drawn else [],
        "doubtful": queue.doubtful,
    }
    return Response(shapes.Calibration(found).data)
