"""People who arrive from the LMS's class list, and the numbers that go back to it."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant

from peergrade.courses.models import MarkRow, Part, StudentGrade
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.lti import queries
from peergrade.lti.models import CourseLink, Member
from tests.stateful.machine import NUMBER, Machine, pick, step
from tests.stateful.world import STRANGERS


class Lms(Machine):
    @step(2, student_id=st.sampled_from([*STRANGERS, "r3", "N1"]))
    def join_the_lms(self, student_id):
        """A file may already know them by that id."""

        def sync():
            details = {"name": f"Student {student_id}", "email": f"{student_id.lower()}@lms.example.edu"}
            self.world.lms.add_person(f"lms-{student_id}", lis_person_sourcedid=student_id, **details)
            self.world.sync_class_list()

        self.take("join the LMS", {"lms": sync}, by_hand=True)

    @step(3, number=NUMBER, way=NUMBER)
    def link_to_the_lms(self, number, way):
        if pair := pick(queries.duplicates(CourseLink.objects.get()), number):
            ways = {
                "lms page": lambda: self.staff.post("lti-join", self.course.pk, member=pair.member.pk),
                "page": lambda: self.staff.post("person", pair.other.pk, who=pair.member.enrolment.email),
            }
            self.take("link to the LMS", ways, way)

    @invariant()
    def the_lms_holds_the_released_numbers_and_no_others(self):
        if not self.has_news_for("lms"):
            return
        lms = self.world.lms
        before = lms.held()
        lms.be_visited()
        held = lms.held()
        self.tally["grades reach the LMS", True] += bool(held.items() - before.items())
        self.tally["grades leave the LMS", True] += bool(before.keys() - held.keys())
        # An LMS takes nothing for someone who has left it.
        subs = dict(Member.objects.filter(sub__in=lms.people).values_list("enrolment", "sub"))
        held = {cell: score for cell, score in held.items() if cell[1] in lms.people}
        released = {
            (f"peergrade-{kind}-{self.course.pk}-{assignment or 'course'}", subs[person]): round(max(number, 0), 2)
            for kind, assignment, person, number in self._released_numbers()
            if person in subs and number is not None
        }
        assert held.items() <= released.items(), "the LMS holds a number that is not released"
        dropped = set(Member.objects.filter(enrolment__dropped=True).values_list("sub", flat=True))
        assert {sub for _, sub in released.keys() - held.keys()} <= dropped, "a released number did not reach the LMS"

    def _released_numbers(self):
        grades = StudentGrade.objects.on(*released_sheets(self.course, Part.GRADES)).with_student_id()
        for row in grades.values_list("sheet__assignment", "student_id", "grade"):
            yield "grade", *row
        marks = MarkRow.objects.filter(sheet__in=released_sheets(self.course, Part.MARKS))
        shown = marks.filter(sheet__assignment=None) | marks.filter(sheet__marks_per_assignment=True)
        for row in shown.values_list("sheet__assignment", "enrolment", "mark"):
            yield "mark", *row
