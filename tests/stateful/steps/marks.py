"""Excusing students and changing how reviewing is marked. Neither shows students anything new."""

from hypothesis import strategies as st

from peergrade.courses import models
from tests.stateful import contents
from tests.stateful.machine import NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import ESSAY, LIVE, REPORT, TALKS

contents.TABLES[models.Excusal] = ["assignment", "enrolment"]
contents.TABLES[models.Course] = ["mark_rule", "mark_luck", "skipped_counts"]
contents.TABLES[models.Assessment].append("undone_reason")


class Marks(Machine):
    @step(student=STUDENT, title=st.sampled_from([REPORT, TALKS, ESSAY, LIVE]), way=NUMBER)
    def excuse(self, student, title, way):
        if (person := self.world.person(student)) and not person.dropped:
            pk = self.world.assignment(title).pk
            ways = {
                "page": lambda: self.staff.post("excusals", pk, student=person.key),
                "api": lambda: self.staff.call(f"assignments/{pk}/excusals/", items=[{"student": person.key}]),
            }
            self.take("excuse", ways, way, by_hand=True)

    @step(number=NUMBER, way=NUMBER)
    def withdraw_excusal(self, number, way):
        if found := pick(models.Excusal.objects.order_by("pk"), number):
            pk, item = found.assignment_id, {"student": found.enrolment.key, "excused": False}
            ways = {
                "page": lambda: self.staff.post("excusal-withdraw", pk, found.enrolment_id),
                "api": lambda: self.staff.call(f"assignments/{pk}/excusals/", items=[item]),
            }
            self.take("withdraw an excusal", ways, way)

    @step(rule=st.sampled_from(["steady", "linear", "completion"]), way=NUMBER)
    def change_the_marking(self, rule, way):
        form = {"dial": "6" if rule == "steady" else rule, "base": 60, "target": 0.1, "skipped_counts": "on"}
        ways = {
            "page": lambda: self.staff.post("mark-scale", self.course.pk, **form),
            "api": lambda: self.staff.call(f"courses/{self.course.pk}/", "patch", mark_rule=rule),
        }
        self.take("change the marking", ways, way)
