"""Releasing, taking back and overriding."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import MarkSheet, Part
from peergrade.courses.queries.release.parts import parts_shown
from peergrade.operations.recompute import Recomputer
from tests.stateful.machine import EVERYONE, NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import REPORT, TALKS
from tests.support.jobs import work


class Release(Machine):
    def __init__(self):
        super().__init__()
        self.recomputer = Recomputer()

    @step(2, number=NUMBER, way=NUMBER)
    def release(self, number, way):
        self.take("wait", {"workers": lambda: work(slow=False)})
        if assignment := pick(self.course.assignments.filter(phase__in=["closed", "released"]), number):
            ways = {
                "page": lambda: self.staff.post("release", self.course.pk, assignment=assignment.pk),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/release/", assignments=[assignment.pk]),
            }
            self.take("release", ways, way, shows=EVERYONE)

    @step(2, number=NUMBER, way=NUMBER)
    def take_back(self, number, way):
        if assignment := pick(self.course.assignments.filter(phase="released"), number):
            ways = {
                "page": lambda: self.staff.post("take-back", assignment.pk),
                "api": lambda: self.staff.call(f"assignments/{assignment.pk}/release/", "delete"),
            }
            self.take("take back", ways, way, shows=EVERYONE)

    @step(number=NUMBER, part=st.sampled_from(Part.values), way=NUMBER)
    def release_or_hide_a_part(self, number, part, way):
        self.take("wait", {"workers": lambda: work(slow=False)})
        if assignment := pick(self.course.assignments.filter(phase__in=["closed", "released"]), number):
            pk, before = assignment.pk, parts_shown(assignment)
            if part in before:
                ways = {
                    "page": lambda: self.staff.post("take-back", pk, part=part),
                    "api": lambda: self.staff.call(f"assignments/{pk}/release/?part={part}", "delete"),
                }
            else:
                ways = {
                    "page": lambda: self.staff.post("release", self.course.pk, **{part: pk}),
                    "api": lambda: self.staff.call(
                        f"courses/{self.course.pk}/release/", assignments=[pk], parts=[part]
                    ),
                }
            self.take("release or hide a part", ways, way, shows=EVERYONE)
            assert parts_shown(assignment) | {part: None} == before | {part: None}

    @step(student=STUDENT, title=st.sampled_from([REPORT, TALKS, None]), value=st.sampled_from([55, 80]), way=NUMBER)
    def override(self, student, title, value, way):
        """A grade, or with no title the course's reviewing mark."""
        if person := self.world.person(student):
            pk, kind = (self.world.assignment(title).pk, "grade") if title else (None, "mark")
            why = {"value": value, "reason": "Looked again."}
            item = why | {"student": person.key, "kind": kind, "assignment": pk}
            ways = {
                "page": lambda: self.staff.post("override", person.pk, kind=f"{kind}-{pk or 'course'}", **why),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/overrides/", items=[item]),
            }
            self.take("override", ways, way, shows=[student], by_hand=True)

    @invariant()
    def every_released_number_recomputes(self):
        for sheet in MarkSheet.objects.filter(stage="released").select_related("scoring__run"):
            assert not self.recomputer.differences(sheet)
