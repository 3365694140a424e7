from typing import Any

from django.dispatch import receiver

from mechanisms import jobs
from peergrade.courses.models import Course
from peergrade.courses.signals import marks_released
from peergrade.lti.actions import visits
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.models import CourseLink, Visit

jobs.handles(Visit)(visits.visit)
jobs.sweeps(visits.start_visits)


@receiver(marks_released)
def return_grades(course: Course, **_: Any) -> None:
    if link := CourseLink.objects.filter(course=course).first():
        request_visit(link, grades=True)
