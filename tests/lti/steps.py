from django.utils import timezone

from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.lti.models import CourseLink, Platform
from tests.support import builders
from tests.support.jobs import work


def person(sub):
    return Enrolment.objects.get(lti_member__sub=sub)


def open_course(lms, students=9):
    """The teacher's first launch, and the class list that it fetches."""
    lms.add_students(students)
    assert lms.launch("teacher").status_code == 200
    work()
    return CourseLink.objects.get(platform__client_id=lms.client_id)


def scored_assignment(link, title="Essay 1"):
    students = list(link.course.enrolments.filter(role="student").order_by("pk"))
    assignment = builders.reviewed_assignment(link.course, students[:9], title)
    work(slow=False)
    return assignment


def released_assignment(link):
    """Released, with its grades not yet sent."""
    assignment = scored_assignment(link)
    release([assignment], None)
    return assignment


def released_grades(assignment):
    rows = released_sheet(assignment.course, assignment).grades.exclude(grade=None)
    return {sub: round(grade, 2) for sub, grade in rows.values_list("submission__author__lti_member__sub", "grade")}


def released_marks(course, assignment=None):
    rows = released_sheet(course, assignment).marks.exclude(mark=None)
    return {sub: round(mark, 2) for sub, mark in rows.values_list("enrolment__lti_member__sub", "mark")}


def later():
    """Let every wait run out, and do what is then due."""
    CourseLink.objects.exclude(due_at=None).update(due_at=timezone.now())
    Platform.objects.update(rests_until=timezone.now())
    work()
