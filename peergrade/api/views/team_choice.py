"""Students choosing their own teams."""

from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.changes import changed_at
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import teams as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.views.base import Endpoint, Values
from peergrade.api.views.students import TAG
from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import Enrolment, Team, TeamSet
from peergrade.courses.queries.assignments.naming import NAMELESS
from peergrade.courses.queries.teams import listing, membership


class OwnTeams(Endpoint):
    @operation(TAG, "List my team in each set", results_of(shapes.OwnTeamSet))
    def get(self, request: Request, course_id: int) -> Response:
        me = self.enter_course(course_id, STUDENTS)
        return Response({"results": [_place_in(one, me) for one in membership.sets_shown_to_students(me.course)]})


class TeamChoice(Endpoint):
    @operation(TAG, "List the teams that I could join", page_of(shapes.TeamToJoin), query=PageQuery)
    def get(self, request: Request, team_set_id: int) -> Response:
        """Empty unless you may choose."""
        me, team_set = self._enter_set(team_set_id)
        teams = listing.other_teams(team_set, membership.team_of(me, team_set), "")

        def shown(page: list[Team]) -> list[Values]:
            settled = membership.settled_teams(team_set, page)
            return [described(team, settled) for team in page]

        def described(team: Team, settled: set[int]) -> Values:
            members = [place.enrolment.name or NAMELESS for place in team.memberships.all()]
            is_open = team.pk not in settled and len(members) < team_set.most_members
            return {"name": team.name, "members": members, "is_open": is_open, "updated_at": changed_at(team)}

        rows = teams if membership.may_choose_team(me, team_set) else teams.none()
        return self.page(rows, shapes.TeamToJoin, self.query(PageQuery), prepare=shown)

    @operation(TAG, "Join, start or leave a team", shapes.OwnTeamSet, body=shapes.TeamChoiceInput)
    def put(self, request: Request, team_set_id: int) -> Response:
        me, team_set = self._enter_set(team_set_id)
        values = self.body(shapes.TeamChoiceInput)
        forming.choose(team_set, me, values["team"] or "", is_new=values["new"])
        return Response(_place_in(team_set, me))

    def _enter_set(self, team_set_id: int) -> tuple[Enrolment, TeamSet]:
        team_set = get_object_or_404(TeamSet, pk=team_set_id)
        return self.enter_course(team_set.course_id, STUDENTS), team_set


def _place_in(team_set: TeamSet, me: Enrolment) -> Values:
    team = membership.team_of(me, team_set)
    members = [one.name or NAMELESS for one in membership.members_of(team)] if team else []
    mine = {"team": team, "members": members, "may_choose": membership.may_choose_team(me, team_set)}
    return dict(shapes.OwnTeamSet(vars(team_set) | mine).data)
