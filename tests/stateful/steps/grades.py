"""Random checks by staff, and the correction that they allow. Students see none of it until a release."""

from hypothesis import strategies as st

from peergrade.courses import models
from peergrade.courses.queries.grades.random_checks import drawn_work
from tests.stateful.contents import TABLES
from tests.stateful.machine import LEVEL, NUMBER, Machine, step
from tests.stateful.world import ESSAY, LEVELS, REPORT, TALKS
from tests.support.api import answers

# Only the report has enough work for a correction.
TITLE = st.sampled_from([REPORT, REPORT, ESSAY, TALKS])

TABLES[models.SpotCheck] = ["submission", "at_random"]
TABLES[models.Assignment].append("calibrated")


class Grades(Machine):
    @step(title=TITLE, way=NUMBER)
    def draw_checks(self, title, way):
        pk = self.world.assignment(title).pk
        ways = {
            "page": lambda: self.staff.post("checks-draw", pk),
            "api": lambda: self.staff.call(f"assignments/{pk}/calibration/draw/"),
        }
        self.take("draw checks", ways, way)

    @step(title=TITLE, level=LEVEL, way=NUMBER)
    def grade_the_checks(self, title, level, way):
        assignment = self.world.assignment(title)
        if not drawn_work(assignment).exists():
            self.draw_checks(title, way)
        given = {
            work.key: (LEVELS[level], LEVELS[n % 3]) for n, work in enumerate(drawn_work(assignment).order_by("pk"))
        }
        items = [{"kind": "staff", "submission": key, "answers": answers(*levels)} for key, levels in given.items()]
        rows = [["assignment", "submission", "Ideas", "Style"], *([title, key, *each] for key, each in given.items())]
        ways = {
            "file": lambda: self.world.upload("page", rows, "staff_grades"),
            "api": lambda: self.staff.call(f"assignments/{assignment.pk}/assessments/", items=items),
        }
        if given:
            self.take("grade the checks", ways, way, by_hand=True)

    @step(title=TITLE, at_random=st.booleans(), way=NUMBER)
    def say_how_chosen(self, title, at_random, way):
        pk, said = self.world.assignment(title).pk, "yes" if at_random else "no"
        ways = {
            "page": lambda: self.staff.post("checks-chosen", self.course.pk, assignment=pk, at_random=said),
            "api": lambda: self.staff.call(f"assignments/{pk}/calibration/", "patch", at_random=at_random),
        }
        self.take("say how chosen", ways, way)

    @step(title=TITLE, way=NUMBER)
    def correct_the_grades(self, title, way):
        """Or take the correction off again."""
        assignment = self.world.assignment(title)
        pk, apply = assignment.pk, not assignment.calibrated
        if apply and not drawn_work(assignment).exists():
            self.grade_the_checks(title, way % 3, way)
        ways = {
            "page": lambda: self.staff.post("correction", pk, applied="yes" if apply else "no"),
            "api": lambda: self.staff.call(f"assignments/{pk}/calibration/", "patch", apply=apply),
        }
        self.take("correct the grades", ways, way)
