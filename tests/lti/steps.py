from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.marks import mark_rules
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.lti.actions.roster import ask_for_sync
from peergrade.lti.models import CourseLink, Delivery, Platform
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


def sync(link):
    ask_for_sync(link)
    work()
    link.refresh_from_db()


def grade_of(sub):
    return Delivery.objects.get(member__sub=sub, column__kind="grade")


def override(assignment, sub, value):
    mark_rules.set_override(person(sub), assignment, person("teacher"), kind="grade", value=value, reason="Reread")
    work()


def press(client_of, link, button="lti-send-again", **fields):
    """As the teacher, on the course's LMS page."""
    page = client_of(person("teacher")).post(reverse(button, args=[link.course_id]), fields, follow=True)
    work()
    return page


def lms_page(client_of, link):
    return client_of(person("teacher")).get(reverse("lti-course", args=[link.course_id])).text


def later():
    """Let every wait run out, and do what is then due."""
    CourseLink.objects.exclude(due_at=None).update(due_at=timezone.now())
    Delivery.objects.exclude(retry_at=None).update(retry_at=timezone.now())
    Platform.objects.update(rests_until=timezone.now())
    work()
