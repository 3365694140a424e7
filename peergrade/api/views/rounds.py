from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.schema import operation
from peergrade.api.serializers.assignments import Assignment
from peergrade.api.serializers.rounds import RoundInput
from peergrade.api.views.assignments import TAG
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.rounds.adding import add_round


class NextRound(Endpoint):
    @operation(TAG, "Add a round of revision", Assignment, body=RoundInput, statuses=(201,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """A new assignment that `follows` this one. Each assignment can have one."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        return Response(Assignment(add_round(assignment, me, **self.body(RoundInput))).data, 201)
