"""A student's pages: their team, choosing one, and rating their teammates."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.teams import contributing, forming
from peergrade.courses.queries.teams import contributions, listing, membership
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, paginate, show
from peergrade.web.tables import search_text
from peergrade.web.teams.forms import ContributionsForm, TeamNameForm
from peergrade.web.teams.views.team_sets import TEAMS_A_PAGE, enter_set


def my_team(request: HttpRequest, team_set_id: int) -> HttpResponse:
    """Other teams are listed only while students choose."""
    me, team_set = enter_set(request, team_set_id, STUDENTS)
    if team_set not in membership.sets_shown_to_students(me.course):
        raise Http404
    if "join" in request.POST:
        forming.choose(team_set, me, request.POST["join"])
        messages.success(request, "You have joined the team." if request.POST["join"] else "You have left the team.")
        return redirect("my-team", team_set.pk)
    form = TeamNameForm(request.POST or None)
    if form.is_valid():
        with refusals(form):
            forming.choose(team_set, me, form.cleaned_data["team"], is_new=True)
            messages.success(request, "Your team is started. Tell your teammates its name, so that they can join.")
            return redirect("my-team", team_set.pk)
    own = membership.team_of(me, team_set)
    settled = membership.settled_teams(team_set)
    may_choose = membership.may_choose_team(me, team_set)
    others = listing.other_teams(team_set, own, search_text(request))
    return show(
        request,
        "teams/my_team.html",
        me,
        tab="course",
        team_set=team_set,
        team=own,
        members=membership.members_of(own) if own else [],
        may_choose=may_choose,
        page=paginate(request, others, TEAMS_A_PAGE) if may_choose else None,
        settled=settled,
        form=form,
    )


def rate_teammates(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    teammates = list(contributions.teammates_to_rate(assignment, me))
    data = request.POST if request.method == "POST" else None
    form = ContributionsForm(data, teammates, contributions.ratings_by(assignment, me))
    if form.is_valid():
        with refusals(form):
            contributing.rate_teammates(assignment, me, form.ratings())
            messages.success(request, "Your ratings are saved. Only the course staff see them.")
            return redirect("my-assignment", assignment.pk)
    why_not = contributions.why_no_rating(assignment, me)
    return show(request, "teams/rate_teammates.html", me, assignment, form=form, why_not=why_not)
