"""Giving an LMS's people their places in a course. They are known by the LMS's id for them, and by nothing else."""

from collections.abc import Sequence

from django.contrib.auth.hashers import make_password
from django.db import transaction

from mechanisms.bulk import BATCH, batches
from peergrade.accounts.models import User
from peergrade.courses.actions.people import lms_people, roster
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.models import Enrolment
from peergrade.lti.actions import roles
from peergrade.lti.claims import LmsPerson
from peergrade.lti.models import CourseLink, Identity, Member, Platform


def lock_platform(platform: Platform) -> None:
    list(Platform.objects.select_for_update(no_key=True).filter(pk=platform.pk).values_list("pk"))


def accounts_for(platform: Platform, people: Sequence[LmsPerson]) -> dict[str, int]:
    """Each person's user id by sub, making accounts for those who have none. Call inside a transaction."""
    lock_platform(platform)
    users: dict[str, int] = {}
    for subs in batches([person.sub for person in people]):
        users.update(platform.identities.filter(sub__in=subs).values_list("sub", "user"))
    new = {each.sub: User(name=each.name, password=make_password(None)) for each in people if each.sub not in users}
    User.objects.bulk_create(new.values(), BATCH)
    Identity.objects.bulk_create((Identity(platform=platform, sub=sub, user=user) for sub, user in new.items()), BATCH)
    return users | {sub: user.pk for sub, user in new.items()}


def add(link: CourseLink, people: Sequence[LmsPerson], *, listed: bool = False) -> list[Member]:
    """Enrol people who are not yet members. The caller holds the course's lock."""
    if not people:
        return []
    users = accounts_for(link.platform, people)
    details = [Person(each.name, each.email, each.student_id, role=each.roles[0]) for each in people]
    enrolments = lms_people.enrol(link.course, details, [users[person.sub] for person in people])
    members = (member_for(link, *pair, listed=listed) for pair in zip(people, enrolments, strict=True))
    return Member.objects.bulk_create(members, BATCH)


def member_for(link: CourseLink, person: LmsPerson, enrolment: Enrolment, *, listed: bool = False) -> Member:
    details = {"role": enrolment.role, "email": person.email, "student_id": person.student_id}
    member = Member(link=link, sub=person.sub, enrolment=enrolment, ever_listed=listed, **details)
    roles.hear(member, person.roles, listed=listed)
    return member


def follow(member: Member, person: LmsPerson, *, listed: bool = False) -> bool:
    """Take on what has changed in the LMS, and say whether anything had. What staff changed here is left alone."""
    enrolment = member.enrolment
    email, student_id = person.email or member.email, person.student_id or member.student_id
    is_renamed = person.name not in ("", enrolment.name)
    old_role, heard = member.role, [getattr(member, field) for field in roles.FIELDS]
    roles.hear(member, person.roles, listed=listed)
    is_same = (old_role, email, student_id) == (member.role, member.email, member.student_id)
    if is_same and not (is_renamed or member.missing or member.left):
        if heard != [getattr(member, field) for field in roles.FIELDS]:
            member.save(update_fields=roles.FIELDS)
        return False
    with transaction.atomic():
        if member.left:
            roster.restore(enrolment, None)
        news = Person(
            name=person.name,
            email=email if email != member.email and enrolment.email == member.email else "",
            external_id=student_id if student_id != member.student_id and not enrolment.external_id else "",
            role=member.role if member.role != old_role else "",
        )
        lms_people.follow(enrolment, news)
        if is_renamed:
            User.objects.filter(pk=enrolment.user_id or 0, email=None).update(name=person.name)
        member.email, member.student_id = email, student_id
        member.missing = member.left = False
        member.save(update_fields=[*roles.FIELDS, "email", "student_id", "missing", "left"])
    return True
