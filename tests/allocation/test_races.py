import pytest

from peergrade.courses.actions.assignments import phases
from peergrade.courses.models import Assignment
from tests.support import builders
from tests.support.flow import at_once, getting, giving, hand_in, in_review

pytestmark = pytest.mark.django_db(transaction=True)


def handing_in(assignment, students):
    return [lambda one=one: hand_in(Assignment.objects.get(pk=assignment.pk), one) for one in students]


def test_late_work_that_arrives_together_is_all_taken_in(course, students):
    assignment = in_review(course, students[:12])
    at_once(*handing_in(assignment, students[12:]))
    assert giving(assignment) == getting(assignment) == {student.pk: 3 for student in students}


def test_two_sweeps_and_late_work_at_the_deadline_share_out_once(course, students, clock):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=3, submit_due=clock.now)
    builders.make_submissions(assignment, students[:16])
    at_once(phases.advance_by_date, phases.advance_by_date, *handing_in(assignment, students[16:]))
    assert giving(assignment) == getting(assignment) == {student.pk: 3 for student in students}
    assert course.audit_entries.filter(action="phase").count() == 1
