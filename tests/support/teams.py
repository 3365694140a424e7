"""A class in teams, taken through a team assignment."""

from collections import Counter

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import StudentGrade
from peergrade.courses.queries.submissions.authors import work_by
from tests.support import builders
from tests.support.flow import live


def in_teams(course, students, sizes, name="Teams"):
    """The set, and each team's members. They are Team 1, Team 2 and so on."""
    team_set, waiting = forming.save_set(course, None, name=name), iter(students)
    teams = [[next(waiting) for _ in range(size)] for size in sizes]
    forming.place(team_set, None, {one: f"Team {n}" for n, team in enumerate(teams, 1) for one in team})
    return team_set, teams


def team_project(team_set, teams, phase="reviewing", title="Project", **fields):
    """An assignment for which the first member of each of `teams` has handed in."""
    fields = {"phase": "submitting", "reviews_per_student": 3, "min_submissions": 4, **fields}
    assignment = builders.make_assignment(team_set.course, title, team_set=team_set, **fields)
    for number, team in enumerate(teams, 1):
        submit(assignment, team[0], f"Report number {number}.")
    phases.move_to(assignment, None, phase)
    return assignment


def work_of(assignment, student):
    return work_by(assignment, student).first()


def given(assignment):
    return Counter(live(assignment).values_list("reviewer", flat=True))


def received(assignment):
    return sorted(Counter(live(assignment).values_list("submission", flat=True)).values())


def grades_of(assignment, students, stage="released"):
    rows = StudentGrade.objects.all().filter(sheet__assignment=assignment, sheet__stage=stage)
    return [row and row.grade for row in (rows.of(student).first() for student in students)]
