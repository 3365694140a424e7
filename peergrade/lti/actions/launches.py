"""What an accepted launch does: find or make the course, and give the person their place in it."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from peergrade.accounts.models import User
from peergrade.courses.actions.courses import course_settings
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import lms_people
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.lti import claims
from peergrade.lti.actions import grades, members, places
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.claims import Launch
from peergrade.lti.models import CourseLink, Member

ROSTER_LASTS = timedelta(hours=6)
TEST_STUDENT = (
    "The LMS's test student would be counted in the class, and given real work to review. To see what students see, "
    "open an assignment in peergrade as yourself and choose “Preview as a student”."
)


class NotSetUp(Exception):
    """No instructor has opened this course yet."""


def admit(launch: Launch) -> Member:
    """Raises NotSetUp, or Refused with a reason for the person."""
    person = launch.person
    if not (launch.context_id and person.sub):
        raise Refused("The LMS did not say who you are, or which course this is. Open peergrade from inside a course.")
    if launch.is_test_student:
        raise Refused(TEST_STUDENT)
    if not person.roles:
        raise Refused("peergrade is for a course's students and teaching staff, and the LMS lists you as neither.")
    link = _find_link(launch) or _create_course(launch)
    with transaction.atomic():
        lock_course(link.course)
        member = link.members.select_related("enrolment").filter(sub=person.sub).first()
        is_new = member is None
        member = member or members.add(link, [person])[0]
        was_away, said_before = member.left, member.launch_roles
        try:
            members.follow(member, person)
        except Refused as refusal:
            raise Refused(f"The LMS now says that your role is {member.role}. {refusal.message}") from refusal
        _check_place(member)
        Member.objects.filter(pk=member.pk).update(launched_at=timezone.now())
        _remember_services(link, launch)
        places.follow(link, [(member, person)])
        if was_away:
            request_visit(link, grades=True)
        is_stale = is_new or not link.roster_at or timezone.now() - link.roster_at > ROSTER_LASTS
        # A fresh list shows whether the role has changed, or the LMS really is in two minds.
        is_disputed = member.role_in_doubt and member.launch_roles != said_before
        if link.members_url and (is_disputed or (member.enrolment.is_staff and is_stale)):
            request_visit(link, roster=True)
    return member


def assignment_for(link: CourseLink, target: str) -> Assignment | None:
    """None also for a link that was copied from another course in the LMS."""
    is_id = target.isascii() and target.isdecimal() and len(target) < 19
    return link.course.assignments.filter(pk=target).first() if is_id else None


def _find_link(launch: Launch) -> CourseLink | None:
    return launch.platform.links.select_related("course").filter(context_id=launch.context_id).first()


@transaction.atomic
def _create_course(launch: Launch) -> CourseLink:
    person = launch.person
    if Enrolment.Role.INSTRUCTOR not in person.roles:
        raise NotSetUp
    members.lock_platform(launch.platform)
    if link := _find_link(launch):
        return link
    user = User.objects.get(pk=members.accounts_for(launch.platform, [person])[person.sub])
    zone = launch.time_zone if launch.time_zone in course_settings.time_zones() else "UTC"
    enrolment = course_settings.create_course(user, launch.course_name, time_zone=zone, vouched_for=True)
    lms_people.follow(enrolment, Person(email=person.email))
    link = CourseLink.objects.create(platform=launch.platform, context_id=launch.context_id, course=enrolment.course)
    members.member_for(link, person, enrolment).save()
    return link


def _check_place(member: Member) -> None:
    enrolment = member.enrolment
    if enrolment.dropped:
        raise Refused("The course's staff have taken you off this course in peergrade. Ask them to restore you.")
    ours = User.objects.filter(lti_identity__platform=member.link.platform_id, lti_identity__sub=member.sub).first()
    if ours is None or not ours.is_active:
        raise Refused("Your peergrade account has been closed.")
    if enrolment.user_id == ours.pk:
        return
    # Changing someone's address on the People page hands their place to the account at that address.
    if enrolment.user and enrolment.user.last_login:
        raise Refused("Your place in this course now belongs to an account with a password. Sign in with that.")
    lms_people.give_account(enrolment, ours)


def _remember_services(link: CourseLink, launch: Launch) -> None:
    """A launch that leaves a service out, as deep-linking ones may, does not make us forget it."""
    offered = {field: getattr(launch, field) for field in ("members_url", "line_items_url", "scopes", "family")}
    changed = {field: value for field, value in offered.items() if value and value != getattr(link, field)}
    for field, value in changed.items():
        setattr(link, field, value)
    link.save(update_fields=list(changed))
    assignment = assignment_for(link, launch.target)
    if launch.line_item_url and (assignment or launch.target == claims.REVIEWING_MARK):
        grades.adopt_column(grades.linked_column(link, assignment), launch.line_item_url)
