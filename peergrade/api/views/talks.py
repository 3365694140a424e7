"""Live presentations. Ratings are reviews, and are written and read at those addresses."""

from django.http import Http404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.errors import Faults
from peergrade.api.schema import operation, results_of
from peergrade.api.serializers import talks as shapes
from peergrade.api.serializers.base import batch_of
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS, STAFF, STUDENTS, Scope, visible
from peergrade.courses.actions.talks import listing, running
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.talks.audience import seats_of
from peergrade.courses.queries.talks.running_order import Tally, slots, talk_numbered, tallies
from peergrade.courses.queries.talks.speakers import speakers_named

TAG = "Live presentations"
RUNNING_ORDER, OWN_TALKS = results_of(shapes.Talk), results_of(shapes.OwnTalk)


class Talks(Endpoint):
    @operation(TAG, "List the talks, with their counts", RUNNING_ORDER)
    def get(self, request: Request, assignment_id: int) -> Response:
        return _running_order(*self.enter_assignment(assignment_id, STAFF))

    @operation(TAG, "Add talks", RUNNING_ORDER, body=batch_of(shapes.TalkInput))
    def post(self, request: Request, assignment_id: int) -> Response:
        """At the end of the running order, all or none. Anyone already listed is passed over."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        speakers, unknown = speakers_named(assignment, [item["speaker"] for item in self.items(shapes.TalkInput)])
        faults = Faults()
        for index, why in unknown.items():
            with faults.of_item(index):
                raise Refused(why, "speaker")
        faults.refuse_if_any()
        listing.add_talks(assignment, me, speakers)
        return _running_order(me, assignment)


class Turn(Endpoint):
    @operation(TAG, "Open, close, cancel, move or remove a talk", RUNNING_ORDER, body=shapes.TalkTurn)
    def post(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        values = self.body(shapes.TalkTurn)
        talk, action = talk_numbered(visible(me, assignment.talks.all()), values["talk"]), values["action"]
        if talk is None or (action in ("move", "remove") and not me.is_instructor):
            raise Http404
        if action == "move":
            listing.move_talk(talk, values["position"])
        else:
            (running.TURNS | {"remove": listing.remove_talk})[action](talk, me)
        return _running_order(me, assignment)


class OwnTalks(Endpoint):
    @operation("For students", "List the talks that I hear", OWN_TALKS)
    def get(self, request: Request, assignment_id: int) -> Response:
        return _seats(*self.enter_assignment(assignment_id, STUDENTS))

    @operation("For students", "Join the present talk", OWN_TALKS)
    def post(self, request: Request, assignment_id: int) -> Response:
        """Only someone who came into the course after it was opened needs to."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        running.join_talk(assignment, me)
        return _seats(me, assignment)


def _running_order(me: Enrolment, assignment: Assignment) -> Response:
    counts, rows = tallies(assignment, assignment.talks.all()), []
    for slot in slots(assignment, assignment.talks.all(), Scope(me)):
        work = slot.talk.submission
        rows.append(vars(slot.talk) | vars(slot) | vars(counts.get(work.pk, Tally())) | {"submission": work.key})
    return Response({"results": shapes.Talk(rows, many=True).data})


def _seats(me: Enrolment, assignment: Assignment) -> Response:
    rows = [
        vars(seat) | vars(seat.slot) | {"position": seat.slot.talk.position, "review": seat.rating and seat.rating.pk}
        for seat in seats_of(assignment, me)
    ]
    return Response({"results": shapes.OwnTalk(rows, many=True).data})
