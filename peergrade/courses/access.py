"""Who may see and do what, for pages, the API and LTI alike. Missing and forbidden both raise Http404."""

from collections.abc import Collection

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import phase_now

Visitor = AbstractBaseUser | AnonymousUser
Roles = Collection[str]

# Assistants see everything and look after reviewing. Only instructors set a course up, change how it is
# scored, override or release.
INSTRUCTORS: Roles = (Enrolment.Role.INSTRUCTOR,)
STAFF: Roles = (Enrolment.Role.INSTRUCTOR, Enrolment.Role.ASSISTANT)
STUDENTS: Roles = (Enrolment.Role.STUDENT,)
EVERYONE: Roles = tuple(Enrolment.Role)


def enrolments_of(user: Visitor, roles: Roles = EVERYONE) -> QuerySet[Enrolment]:
    if user.pk is None:
        return Enrolment.objects.none()
    return Enrolment.objects.filter(user=user.pk, dropped=False, role__in=roles).select_related("course")


def in_course(user: Visitor, course_id: int, roles: Roles) -> Enrolment:
    """The visitor's own enrolment, with its course."""
    return get_object_or_404(enrolments_of(user, roles), course=course_id)


def in_assignment(user: Visitor, assignment_id: int, roles: Roles) -> tuple[Enrolment, Assignment]:
    assignment = get_object_or_404(Assignment, pk=assignment_id)
    me = in_course(user, assignment.course_id, roles)
    if phase_now(assignment) == Assignment.Phase.DRAFT and not me.is_staff:
        raise Http404
    assignment.course = me.course
    return me, assignment


def about_person(user: Visitor, enrolment_id: int, roles: Roles) -> tuple[Enrolment, Enrolment]:
    """The visitor's enrolment, and that of someone in the same course."""
    person = get_object_or_404(Enrolment, pk=enrolment_id)
    me = in_course(user, person.course_id, roles)
    person.course = me.course
    return me, person
