from django.urls import path

from peergrade.web.teams.views import members, my_teams, team_sets

urlpatterns = [
    path("courses/<int:course_id>/teams/", team_sets.all_sets, name="teams"),
    path("team-sets/<int:team_set_id>/", team_sets.one_set, name="team-set"),
    path("team-sets/<int:team_set_id>/delete/", team_sets.delete, name="team-set-delete"),
    path("teams/<int:team_id>/", team_sets.rename, name="team-rename"),
    path("assignments/<int:assignment_id>/teams/", members.team_grades, name="team-grades"),
    path("submissions/<int:submission_id>/authors/", members.authors, name="work-authors"),
    path("team-sets/<int:team_set_id>/mine/", my_teams.my_team, name="my-team"),
    path("assignments/<int:assignment_id>/teammates/", my_teams.rate_teammates, name="rate-teammates"),
]
