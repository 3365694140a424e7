import re

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.people import invitations
from tests.support import builders
from tests.support.flow import text_of


def test_a_new_course_names_the_next_step_until_an_assignment_is_open(course, instructor, client_of):
    staff = client_of(instructor)

    def next_step(client=staff):
        found = re.search(r'(?s)aria-current="step".*?<strong>(.*?)</strong>', text_of(client, "course", course.pk))
        return found and found[1]

    assert next_step() == "Add your class."
    students = builders.make_students(course, 3)
    assert next_step() == "Write an assignment."
    assert "write your first assignment" in text_of(staff, "people", course.pk)
    draft = builders.make_assignment(course)
    assert next_step() == "Invite your students."
    invitations.invite(course, students)
    assert next_step() == "Open it."
    assert next_step(client_of(builders.enrol(course, "assistant@example.edu", "Assistant", role="assistant"))) is None
    phases.move_to(draft, instructor, "submitting")
    assert next_step() is None
    assert "Next:" not in text_of(staff, "people", course.pk)
