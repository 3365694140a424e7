"""A team project: moving between teams, handing in, reviewing and factors."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses import models
from peergrade.courses.queries.reviews.writing import why_closed
from tests.stateful.contents import TABLES, Contents
from tests.stateful.machine import EVERYONE, LEVEL, NUMBER, STUDENT, Machine, pick, step
from tests.support.flow import live, write
from tests.support.jobs import work
from tests.support.teams import in_teams, team_project

PROJECT = "Project"
FOLLOWING = {"submitting": "reviewing", "reviewing": "closed", "closed": "released"}

TABLES[models.Team] = ["name"]
TABLES[models.Membership] = ["team", "enrolment"]
TABLES[models.Submission].append("team")
TABLES[models.Authorship] += ["days_excused", "factor"]


class Teams(Machine):
    def __init__(self):
        """Two teams have handed in, a team of one has not, and the last student has no team."""
        super().__init__()
        team_set, teams = in_teams(self.course, map(self.world.person, EVERYONE), [2, 2, 1])
        team_project(team_set, teams[:2], "submitting", PROJECT, reviews_per_student=2, late_penalty=10)
        self.contents = Contents()

    @step(2, student=STUDENT, team=st.sampled_from(["Team 1", "Team 2", "Team 3", "Owls"]), way=NUMBER)
    def change_team(self, student, team, way):
        person, team_set = self.world.person(student), self.course.team_sets.first()
        if person and not person.dropped:
            item = {"student": person.email, "team": team}
            listed = {"email": person.email, "team": team}
            ways = {
                "page": lambda: self.staff.post("team-set", team_set.pk, do="move", **item),
                "api": lambda: self.staff.call(f"team-sets/{team_set.pk}/members/", items=[item]),
                "enrolments": lambda: self.staff.call(f"courses/{self.course.pk}/enrolments/", items=[listed]),
            }
            self.take("change team", ways, way, by_hand=True)

    @step(student=STUDENT, text=st.sampled_from(["Our plan.", "Our result."]), way=NUMBER)
    def hand_in_for_team(self, student, text, way):
        pk, me = self.world.assignment(PROJECT).pk, self.world.students[student]
        ways = {
            "page": lambda: me.post("submit", pk, text=text),
            "api": lambda: me.call(f"assignments/{pk}/hand-in/", text=text),
        }
        self.take("hand in for a team", ways, way, by_hand=True)

    @step(3, level=LEVEL)
    def move_project_on(self, level):
        project = self.world.assignment(PROJECT)

        def move_on():
            write([review for review in live(project) if not why_closed(review)][1:], level)
            work(slow=False)
            self.staff.call(f"assignments/{project.pk}/phase/", phase=FOLLOWING[project.phase])

        if project.phase in FOLLOWING:
            shows = EVERYONE if project.phase == "closed" else ()
            self.take("move the project on", {"api": move_on}, shows=shows, by_hand=True)

    @step(number=NUMBER, factor=st.sampled_from([0.5, 1.1]), way=NUMBER)
    def set_factor(self, number, factor, way):
        project = self.world.assignment(PROJECT)
        if part := pick(project.authorships.filter(enrolment__dropped=False).order_by("enrolment"), number):
            item = {"student": part.enrolment.key, "factor": factor}
            ways = {
                "page": lambda: self.staff.post("team-grades", project.pk, **{f"factor-{part.enrolment_id}": factor}),
                "api": lambda: self.staff.call(f"assignments/{project.pk}/contributions/", items=[item]),
            }
            self.take("set a factor", ways, way, by_hand=True)

    @invariant()
    def a_release_has_a_grade_for_each_member(self):
        project = self.world.assignment(PROJECT)
        for sheet in project.sheets.filter(stage="released"):
            graded = models.StudentGrade.objects.on(sheet).values_list("submission", "member")
            assert set(graded) == set(project.authorships.values_list("submission", "enrolment"))

    @invariant()
    def nobody_is_asked_to_review_their_team(self):
        for each in self.course.assignments.filter(phase="reviewing").exclude(team_set=None):
            waiting = live(each, status="assigned").values_list("reviewer", "submission__team__memberships__enrolment")
            assert all(reviewer != member for reviewer, member in waiting)
