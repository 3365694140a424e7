"""Whose work a student hands in, when the assignment is for teams."""

from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.teams.forming import place, unused_names
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.courses.queries.teams.membership import team_of


def give_a_team(assignment: Assignment, student: Enrolment) -> None:
    """Having no team must not make anyone late, so they become a team of one. Call before locking the assignment."""
    team_set = assignment.team_set
    if team_set and not team_of(student, team_set) and not work_by(assignment, student).exists():
        lock_course(assignment.course)
        if not team_of(student, team_set):
            place(team_set, None, {student: unused_names(team_set, 1)[0]})


def team_handing_in(assignment: Assignment, student: Enrolment) -> int:
    """The id of the team whose first work this is. The caller holds the assignment's lock."""
    team = team_of(student, assignment.team_set_id or 0)
    if team is None:
        raise Refused(f"{student} is not in a team.", "author")
    if assignment.submissions.filter(team=team).exists():
        raise Refused("Your team has handed in its work, but you are not named on it. Ask the course staff.")
    return team.pk
