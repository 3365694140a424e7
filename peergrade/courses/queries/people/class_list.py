"""Who is in a course."""

from django.db.models import QuerySet

from peergrade.courses.models import Course, Enrolment


def current_students(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False)


def has_students(course: Course) -> bool:
    """Those who were dropped count too."""
    return course.enrolments.filter(role=Enrolment.Role.STUDENT).exists()
