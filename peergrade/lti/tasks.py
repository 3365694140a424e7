from typing import Any

from django.dispatch import receiver

from mechanisms import jobs
from peergrade.courses.models import Course, Enrolment
from peergrade.courses.signals import marks_released, student_erased, students_changed
from peergrade.lti.actions import visits
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.models import CourseLink, Member, Visit

jobs.handles(Visit)(visits.visit)
jobs.sweeps(visits.start_visits)


@receiver(marks_released)
def return_grades(course: Course, **_: Any) -> None:
    if link := CourseLink.objects.filter(course=course).first():
        request_visit(link, grades=True)


@receiver(students_changed)
def return_grades_afresh(course: Course, **_: Any) -> None:
    """The sheets are the same, but whose rows they hold is not."""
    if (link := CourseLink.objects.filter(course=course).first()) and link.columns.update(version=""):
        request_visit(link, grades=True)


@receiver(student_erased)
def forget_member(student: Enrolment, **_: Any) -> None:
    Member.objects.filter(enrolment=student).delete()
