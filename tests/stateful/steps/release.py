"""Releasing and taking back, whole or in parts, and overriding."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import MarkSheet, Override, Part
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.courses.queries.release.parts import parts_shown
from peergrade.operations.recompute import Recomputer
from tests.stateful.machine import EVERYONE, NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import ESSAY, REPORT, TALKS

TITLE, KIND = st.sampled_from([REPORT, TALKS, ESSAY, None]), st.sampled_from(Override.Kind.values)


def beside(seen, assignment, parts):
    """What a student sees of everything but these parts of this assignment."""
    kept = {}
    for path, rows in seen.items():
        if path.endswith("/grades/"):
            kept[path] = [row for row in rows if Part.GRADES not in parts or row["assignment"] != assignment.pk]
        elif Part.MARKS not in parts if path.endswith("/payments/") else f"/{assignment.pk}/" not in path:
            kept[path] = rows
    return kept


class Release(Machine):
    def __init__(self):
        super().__init__()
        self.recomputer = Recomputer()

    @step(3, number=NUMBER, way=NUMBER)
    def release(self, number, way):
        if assignment := self._pick_in(["closed", "released"], number):
            ways = {
                "page": lambda: self.staff.post("release", self.course.pk, assignment=assignment.pk),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/release/", assignments=[assignment.pk]),
            }
            self._publish("release", ways, way, assignment, Part.values)

    @step(2, number=NUMBER, way=NUMBER)
    def take_back(self, number, way):
        if assignment := self._pick_in(["released"], number):
            ways = {
                "page": lambda: self.staff.post("take-back", assignment.pk),
                "api": lambda: self.staff.call(f"assignments/{assignment.pk}/release/", "delete"),
            }
            self._hide("take back", ways, way, assignment, Part.values)

    @step(3, number=NUMBER, part=st.sampled_from(Part.values), way=NUMBER)
    def release_or_hide_a_part(self, number, part, way):
        if not (assignment := self._pick_in(["closed", "released"], number)):
            return
        pk, before = assignment.pk, parts_shown(assignment)
        if part in before:
            ways = {
                "page": lambda: self.staff.post("take-back", pk, part=part),
                "api": lambda: self.staff.call(f"assignments/{pk}/release/?part={part}", "delete"),
            }
            self._hide("hide a part", ways, way, assignment, [part])
        else:
            ways = {
                "page": lambda: self.staff.post("release", self.course.pk, **{part: pk}),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/release/", assignments=[pk], parts=[part]),
            }
            self._publish("release a part", ways, way, assignment, [part])
        assert parts_shown(assignment) | {part: None} == before | {part: None}

    @step(2, student=STUDENT, title=TITLE, kind=KIND, value=st.sampled_from([55, 80]), way=NUMBER)
    def override(self, student, title, kind, value, way):
        """With no title, the course's reviewing mark."""
        if person := self.world.person(student):
            pk, kind = (self.world.assignment(title).pk, kind) if title else (None, "mark")
            why = {"value": value, "reason": "Looked again."}
            item = why | {"student": person.key, "kind": kind, "assignment": pk}
            ways = {
                "page": lambda: self.staff.post("override", person.pk, kind=f"{kind}-{pk or 'course'}", **why),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/overrides/", items=[item]),
            }
            self.take("override", ways, way, shows=[student], by_hand=True)

    @step(number=NUMBER, way=NUMBER)
    def remove_override(self, number, way):
        if found := pick(Override.objects.order_by("pk"), number):
            item = {"student": found.enrolment.key, "kind": found.kind, "assignment": found.assignment_id}
            item |= {"value": None, "reason": "A mistake."}
            ways = {
                "page": lambda: self.staff.post("override-remove", found.pk, reason=item["reason"]),
                "api": lambda: self.staff.call(f"courses/{self.course.pk}/overrides/", items=[item]),
            }
            self.take(
                "remove an override", ways, way, shows=[n for n in EVERYONE if self.world.person(n) == found.enrolment]
            )

    @invariant()
    def every_released_number_recomputes(self):
        if self.has_news_for("recomputing"):
            for sheet in MarkSheet.objects.filter(stage="released").select_related("scoring__run"):
                assert not self.recomputer.differences(sheet)

    def _pick_in(self, phases, number):
        return pick(self.course.assignments.filter(phase__in=phases).order_by("pk"), number)

    def _publish(self, name, ways, way, assignment, parts):
        self.let_workers_finish()
        self._change_only(name, ways, way, assignment, parts)

    def _hide(self, name, ways, way, assignment, parts):
        before = released_sheet(self.course)
        self._change_only(name, ways, way, assignment, parts)
        if after := released_sheet(self.course):
            assert after.rule == before.rule, f"{name} published a way of marking that was never released"

    def _change_only(self, name, ways, way, assignment, parts):
        before = dict(self.seen)
        self.take(name, ways, way, shows=EVERYONE)
        for number, seen in self.seen.items():
            if seen and before[number]:
                others = [beside(each, assignment, parts) for each in (before[number], seen)]
                assert others[0] == others[1], f"{name} changed something else that student {number} sees"
