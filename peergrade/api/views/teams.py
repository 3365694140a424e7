from functools import partial

from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.changes import changed_at, dated_contributions
from peergrade.api.errors import Faults
from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import teams as shapes
from peergrade.api.serializers.base import PageQuery, batch_of
from peergrade.api.views.base import Endpoint, Values
from peergrade.courses.access import INSTRUCTORS, STAFF, STUDENTS, Roles, Scope
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.teams import contributing, forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Contribution, Enrolment, Submission, TeamSet
from peergrade.courses.queries.teams import contributions, listing, membership

TAG = "Teams"


class TeamSets(Endpoint):
    @operation(TAG, "List sets of teams", page_of(shapes.TeamSet), query=PageQuery)
    def get(self, request: Request, course_id: int) -> Response:
        """The first is the default, which `team` on an enrolment and `teams` on an assignment refer to."""
        sets = self.enter_course(course_id, STAFF).course.team_sets.all()
        return self.page(sets, shapes.TeamSet, self.query(PageQuery))

    @operation(TAG, "Save a set of teams", shapes.TeamSet, body=shapes.TeamSetInput, statuses=(200, 201))
    def post(self, request: Request, course_id: int) -> Response:
        me = self.enter_course(course_id, INSTRUCTORS)
        values = self.body(shapes.TeamSetInput)
        size, within_sections = values.pop("random_size", None), values.pop("within_sections", None)
        with transaction.atomic():
            lock_course(me.course)
            known = listing.set_named(me.course, values["name"])
            team_set = forming.save_set(me.course, me, known, **values)
            if size and membership.without_a_team(team_set).exists():
                forming.place_at_random(team_set, me, size, within_sections=within_sections)
        return Response(shapes.TeamSet(team_set).data, 200 if known else 201)


class Members(Endpoint):
    @operation(TAG, "List who is in which team", page_of(shapes.Membership), query=PageQuery)
    def get(self, request: Request, team_set_id: int) -> Response:
        rows = listing.places_in(self._enter_set(team_set_id, STAFF)[1])
        return self.page(rows, shapes.Membership, self.query(PageQuery), key="enrolment_id")

    @operation(TAG, "Put students into teams", body=batch_of(shapes.MembershipInput), statuses=(204,))
    def post(self, request: Request, team_set_id: int) -> Response:
        """Once reviewing has started, a student who moves keeps the work that they helped with."""
        me, team_set = self._enter_set(team_set_id, INSTRUCTORS)
        items = _by_student(me, self.items(shapes.MembershipInput))
        forming.place(team_set, me, {student: item["team"] or "" for student, item in items.items()})
        return Response(status=204)

    def _enter_set(self, team_set_id: int, roles: Roles) -> tuple[Enrolment, TeamSet]:
        team_set = get_object_or_404(TeamSet, pk=team_set_id)
        return self.enter_course(team_set.course_id, roles), team_set


class Contributions(Endpoint):
    @operation(TAG, "List teams' contribution ratings", page_of(shapes.TeamContributions), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        """A row for each team's work. The ratings are confidential, and never enter a payment."""
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        work = dated_contributions(listing.rated_work(assignment))
        prepare = partial(_with_members, Scope(me).known_people(me.course_id))
        return self.page(work, shapes.TeamContributions, self.query(PageQuery), prepare=prepare)

    @operation(TAG, "Set members' factors", body=batch_of(shapes.FactorInput), statuses=(204,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Students see the change at the next release."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        items = _by_student(me, self.items(shapes.FactorInput))
        contributing.set_factors(assignment, me, {student: item["factor"] for student, item in items.items()})
        return Response(status=204)


class OwnTeam(Endpoint):
    @operation("For students", "Get my team", shapes.OwnTeam)
    def get(self, request: Request, assignment_id: int) -> Response:
        return _own_team(*self.enter_assignment(assignment_id, STUDENTS))

    @operation("For students", "Rate my teammates", shapes.OwnTeam, body=batch_of(shapes.TeammateRatingInput))
    def put(self, request: Request, assignment_id: int) -> Response:
        """Send an item for every teammate."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        items = self.items(shapes.TeammateRatingInput)
        contributing.rate_teammates(assignment, me, {one["teammate"]: (one["share"], one["comment"]) for one in items})
        return _own_team(me, assignment)


def _by_student(me: Enrolment, items: list[Values]) -> dict[Enrolment, Values]:
    people, faults, found = lookups.people_by_key(me.course, {item["student"] for item in items}), Faults(), {}
    for index, item in enumerate(items):
        with faults.of_item(index):
            found[lookups.pick(people, item["student"], "student")] = item
    faults.refuse_if_any()
    return found


def _with_members(known: set[int] | None, work: list[Submission]) -> list[Values]:
    return [
        {
            "submission": one.key,
            "team": one.team,
            "members": contributions.members_of_work(one, known),
            "updated_at": changed_at(one),
        }
        for one in work
    ]


def _own_team(me: Enrolment, assignment: Assignment) -> Response:
    team, teammates = membership.working_with(assignment, me)
    said = {one.member.enrolment_id: one for one in contributions.ratings_by(assignment, me)}
    rows = [{**vars(said.get(one.pk) or Contribution()), "teammate": one.pk, "name": one.name} for one in teammates]
    why_not = contributions.why_no_rating(assignment, me)
    return Response(shapes.OwnTeam({"team": team, "teammates": rows, "why_not_rate": why_not}).data)


def team_set_asked(me: Enrolment, assignment: Assignment | None, values: Values) -> TeamSet | None:
    """A reply that is sent back has both `teams` and `team_set`, so the one that was changed decides."""
    held = assignment.team_set if assignment else None
    pk = values.get("team_set")
    if pk is not None and pk != (held and held.pk):
        if found := listing.set_in(me.course, pk):
            return found
        raise Refused(f"This course has no set of teams {pk}.", "team_set")
    if values.get("teams", bool(held)) != bool(held):
        return None if held else forming.ensure_default_set(me.course, me)
    return None if "team_set" in values and pk is None and "teams" not in values else held
