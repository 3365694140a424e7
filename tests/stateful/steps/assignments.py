"""Time, phases and extensions."""

from datetime import timedelta

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import Extension
from peergrade.courses.queries.assignments.deadlines import phase_now
from tests.stateful.machine import NUMBER, STUDENT, Machine, pick, step
from tests.stateful.world import ESSAY, LIVE, REPORT

HERE = st.sampled_from([ESSAY, ESSAY, ESSAY, REPORT, LIVE])
FOLLOWING = {"submitting": "reviewing", "reviewing": "closed"}


class Assignments(Machine):
    @step(hours=st.sampled_from([0, 5, 30]))
    def wait(self, hours):
        self.world.clock.advance(hours=hours)
        self.let_workers_finish()

    @step(2, title=HERE, way=NUMBER)
    def move_on(self, title, way):
        assignment = self.world.assignment(title)
        if phase := FOLLOWING.get(phase_now(assignment)):
            ways = {
                "page": lambda: self.staff.post("phase", assignment.pk, phase=phase),
                "api": lambda: self.staff.call(f"assignments/{assignment.pk}/phase/", phase=phase),
            }
            self.take("move on", ways, way)

    @step(title=HERE, way=NUMBER)
    def move_back(self, title, way):
        assignment = self.world.assignment(title)
        if phase := {after: before for before, after in FOLLOWING.items()}.get(phase_now(assignment)):
            ways = {
                "page": lambda: self.staff.post("phase-back", assignment.pk, phase=phase, knowingly="on"),
                "api": lambda: self.staff.call(f"assignments/{assignment.pk}/phase/", phase=phase, knowingly=True),
            }
            self.take("move back", ways, way)

    @step(3, title=HERE, student=STUDENT, for_work=st.booleans(), hours=st.sampled_from([48, 120, -3]), way=NUMBER)
    def extend(self, title, student, for_work, hours, way):
        assignment, person = self.world.assignment(title), self.world.person(student)
        if not person:
            return
        given, other = ("submit_due", "review_due") if for_work else ("review_due", "submit_due")
        date = f"{self.world.clock.after(hours=hours):%Y-%m-%dT%H:%M}"
        theirs = Extension.objects.filter(assignment=assignment, enrolment=person).values_list(other, flat=True)
        before, item = theirs.first(), {"student": person.key, given: f"{date}Z"}
        ways = {
            "page": lambda: self.staff.post("extensions", assignment.pk, **item | {given: date}),
            "api": lambda: self.staff.call(f"assignments/{assignment.pk}/extensions/", items=[item]),
        }
        self.take("extend", ways, way, by_hand=True)
        assert theirs.first() == before, "an extension changed a date that it did not give"

    @step(number=NUMBER, way=NUMBER)
    def end_extension(self, number, way):
        if found := pick(Extension.objects.order_by("pk"), number):
            path, item = f"assignments/{found.assignment_id}/extensions/", {"student": found.enrolment.key}
            ways = {
                "page": lambda: self.staff.post("extension-remove", found.assignment_id, found.enrolment_id),
                "api": lambda: self.staff.call(path, items=[item]),
            }
            self.take("end extension", ways, way)

    @invariant()
    def only_a_stated_deadline_makes_work_late(self):
        essay = self.world.assignment(ESSAY)
        for piece in essay.submissions.exclude(days_late=0).exclude(author=None):
            assert self.stated_due, "work is late, and no deadline was ever stated"
            own = essay.extensions.filter(enrolment=piece.author_id).values_list("submit_due", flat=True).first()
            due = max(self.stated_due, own or self.stated_due)
            assert piece.submitted_at >= due + timedelta(days=piece.days_late - 1), "work is counted too late"
