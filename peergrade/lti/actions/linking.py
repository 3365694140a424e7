"""Linking a course that was made in peergrade to an LMS course.

One side's instructor shows a code and the other's enters it, so both have agreed. They are usually one person with
two accounts, as an LMS account never opens a local one.
"""

from datetime import timedelta

from django.core import signing
from django.db import transaction

from mechanisms.bulk import BATCH
from peergrade.courses.actions import audit
from peergrade.courses.actions.courses.deleting import delete_course
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import lms_people, roster
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment
from peergrade.lti import queries
from peergrade.lti.actions import places
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.models import CourseLink, Member

CODE_LASTS = timedelta(hours=1)
SALT = "lti course code"
BAD_CODE = "That code is wrong, or over an hour old. Copy it again from the other course's LMS connection page."


def code_for(instructor: Enrolment) -> str:
    return signing.dumps(instructor.pk, salt=SALT)


@transaction.atomic
def move_link(link: CourseLink, actor: Enrolment, code: str) -> Course:
    """Link the code's course in place of the empty one that the first launch made, which is deleted."""
    giver = _giver_of(code)
    empty, course = link.course, giver.course
    for each in sorted((empty, course), key=lambda each: each.pk):
        lock_course(each)
    if queries.link_of(course):
        raise Refused(f"{course} is already linked to an LMS course.")
    if queries.link_of(empty) != link or not queries.is_unused(empty):
        raise Refused("This course has assignments or rubrics, which would be lost. Delete them first.")
    members = list(link.members.select_related("enrolment"))
    if actor.pk not in {member.enrolment_id for member in members}:
        raise Refused("Open peergrade from the LMS, and enter the code there.")
    _enrol_in(course, link, members)
    link.course, link.team_set = course, None
    link.save(update_fields=["course", "team_set"])
    link.columns.update(version="")
    places.place_afresh(link, members)
    audit.record(course, giver, "lms-linked", f"Linked the course to one in {link.platform}.")
    delete_course(Course.objects.get(pk=empty.pk))
    request_visit(link, grades=True, roster=bool(link.members_url))
    return course


def _giver_of(code: str) -> Enrolment:
    try:
        pk = signing.loads(code.strip(), salt=SALT, max_age=CODE_LASTS)
        return Enrolment.objects.select_related("course").get(pk=pk, role=Enrolment.Role.INSTRUCTOR, dropped=False)
    except (signing.BadSignature, Enrolment.DoesNotExist) as error:
        raise Refused(BAD_CODE) from error


def _enrol_in(course: Course, link: CourseLink, members: list[Member]) -> None:
    there = {one.user_id: one for one in course.enrolments.filter(user__lti_identity__platform=link.platform_id)}
    # Those who are in the course already keep their place and role.
    identities = link.platform.identities.filter(sub__in=link.members.values("sub"))
    users = dict(identities.values_list("sub", "user"))
    new = [member for member in members if users[member.sub] not in there]
    details = [Person(one.enrolment.name, one.email, one.student_id, role=one.enrolment.role) for one in new]
    enrolments = lms_people.enrol(course, details, [users[member.sub] for member in new])
    for member, enrolment in zip(new, enrolments, strict=True):
        there[enrolment.user_id] = enrolment
        if member.enrolment.sections_only:
            lms_people.keep_limited(enrolment)
        if member.enrolment.dropped:
            roster.drop(enrolment, None)
    for member in members:
        member.enrolment = there[users[member.sub]]
    Member.objects.bulk_update(members, ["enrolment"], BATCH)
