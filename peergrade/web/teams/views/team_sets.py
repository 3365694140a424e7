"""Staff's pages for making teams."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, Roles
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import Enrolment, Team, TeamSet
from peergrade.courses.queries.teams import listing
from peergrade.courses.queries.teams.membership import current_students, without_a_team
from peergrade.exchange.team_lists import read_teams
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.tables import scope_of, searched_teams
from peergrade.web.teams.forms import MoveForm, NewSetForm, PasteForm, RandomForm, SetForm, TeamNameForm
from peergrade.web.templatetags.ui import count_of

TEAMS_A_PAGE = 48
UNPLACED_SHOWN = 60


def enter_set(request: HttpRequest, team_set_id: int, roles: Roles) -> tuple[Enrolment, TeamSet]:
    team_set = get_object_or_404(TeamSet, pk=team_set_id)
    me = enter_course(request, team_set.course_id, roles)
    team_set.course = me.course
    return me, team_set


def all_sets(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS if request.method == "POST" else STAFF)
    sets = listing.sets_in(me.course)
    form = NewSetForm(request.POST or None, initial={"name": "" if sets else "Teams"})
    if form.is_valid():
        with refusals(form):
            return redirect("team-set", forming.save_set(me.course, me, **form.cleaned_data).pk)
    return show(request, "teams/team_sets.html", me, tab="people", sets=sets, form=form)


def one_set(request: HttpRequest, team_set_id: int) -> HttpResponse:
    me, team_set = enter_set(request, team_set_id, INSTRUCTORS if request.method == "POST" else STAFF)
    doing = request.POST.get("do", "")
    data = {doing: request.POST}
    forms: dict[str, Any] = {
        "random": RandomForm(team_set, data.get("random")),
        "paste": PasteForm(data.get("paste")),
        "move": MoveForm(me.course, data.get("move")),
        "settings": SetForm(data.get("settings"), initial=vars(team_set).copy()),
    }
    if doing in forms and forms[doing].is_valid():
        with refusals(forms[doing]):
            messages.success(request, _carry_out(me, team_set, doing, forms[doing].cleaned_data))
            return redirect("team-set", team_set.pk)
    teams = listing.teams_of(team_set)
    found = searched_teams(request, teams, team_set)
    unplaced = scope_of(request).narrow(without_a_team(team_set))
    return show(
        request,
        "teams/team_set.html",
        me,
        tab="people",
        team_set=team_set,
        page=paginate(request, found, TEAMS_A_PAGE, details=teams),
        unplaced=unplaced[:UNPLACED_SHOWN],
        unplaced_count=unplaced.count(),
        assignments=team_set.assignments.all(),
        forms=forms,
        doing=doing,
    )


def _carry_out(me: Enrolment, team_set: TeamSet, doing: str, values: dict[str, Any]) -> str:
    if doing == "settings":
        forming.save_set(me.course, me, team_set, **values)
        return "Saved."
    if doing == "random":
        moved = forming.place_at_random(team_set, me, values["size"], within_sections=values.get("within_sections"))
    elif doing == "paste":
        students = current_students(me.course.pk)
        moved = len(forming.place(team_set, me, read_teams(values["pasted"], students)))
    else:
        moved = len(forming.place(team_set, me, {values["student"]: values["team"]}))
    return f"Placed or moved {count_of(moved, 'student')}." if moved else "Nobody needed to move."


@require_POST
def delete(request: HttpRequest, team_set_id: int) -> HttpResponse:
    me, team_set = enter_set(request, team_set_id, INSTRUCTORS)
    forming.delete_set(team_set, me)
    messages.success(request, f"“{team_set}” is deleted.")
    return redirect("teams", me.course_id)


def rename(request: HttpRequest, team_id: int) -> HttpResponse:
    team = get_object_or_404(Team, pk=team_id)
    me, team.team_set = enter_set(request, team.team_set_id, INSTRUCTORS)
    form = TeamNameForm(request.POST or None, initial={"team": team.name})
    if form.is_valid():
        with refusals(form):
            forming.rename_team(team, me, form.cleaned_data["team"])
            messages.success(request, "Saved.")
            return redirect("team-set", team.team_set_id)
    return show(request, "teams/rename.html", me, tab="people", team=team, form=form)
