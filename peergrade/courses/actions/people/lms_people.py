"""People whom an LMS vouches for. The caller holds the course's lock.

They are never matched by email address, which many LMSs let people choose. So an address or id that someone in the
course already has stays theirs, and staff can then say who is who.
"""

from collections.abc import Sequence

from django.db import transaction

from mechanisms.bulk import BATCH, batches
from peergrade.accounts.models import User
from peergrade.courses.actions import audit
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.accounts import remember_account
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.models import Course, Enrolment


def enrol(course: Course, people: Sequence[Person], user_ids: Sequence[int]) -> list[Enrolment]:
    emails = _taken(course, "email", [person.email for person in people])
    ids = _taken(course, "external_id", [person.external_id for person in people])
    enrolments = [
        Enrolment(
            course=course,
            user_id=user_id,
            role=person.role,
            name=person.name,
            email=_claim(person.email, emails),
            external_id=_claim(person.external_id, ids),
        )
        for person, user_id in zip(people, user_ids, strict=True)
    ]
    Enrolment.objects.bulk_create(enrolments, BATCH)
    audit.record(course, None, "roster", f"People added from the LMS: {len(people):,}.")
    return enrolments


@transaction.atomic
def follow(enrolment: Enrolment, news: Person) -> None:
    """Take on the name, address, id and role that are not blank in `news`."""
    old_role = enrolment.role
    enrolment.role, enrolment.name = news.role or old_role, news.name or enrolment.name
    for field in ("email", "external_id"):
        if (value := getattr(news, field)) and value != getattr(enrolment, field):
            setattr(enrolment, field, _claim(value, _taken(enrolment.course, field, [value])))
    enrolment.save(update_fields=["role", "name", "email", "external_id", "updated_at"])
    roster.follow_role(enrolment, None, old_role)


def keep_limited(assistant: Enrolment) -> None:
    assistant.sections_only = True
    assistant.save(update_fields=["sections_only", "updated_at"])


def give_account(enrolment: Enrolment, user: User) -> None:
    remember_account(enrolment)
    enrolment.user = user
    enrolment.save(update_fields=["user", "updated_at"])


def _taken(course: Course, field: str, values: list[str]) -> set[str]:
    taken: set[str] = set()
    for batch in batches([value for value in values if value]):
        taken.update(course.enrolments.filter(**{f"{field}__in": batch}).values_list(field, flat=True))
    return taken


def _claim(value: str, taken: set[str]) -> str:
    if value in taken:
        return ""
    taken.add(value)
    return value
