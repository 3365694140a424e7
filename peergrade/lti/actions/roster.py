"""Bringing a course's people into line with the LMS's class list."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import roster
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.lti import queries
from peergrade.lti.actions import members, places
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.adapter.http import LmsError, Rejected, Unavailable
from peergrade.lti.adapter.services import Services
from peergrade.lti.claims import LmsPerson
from peergrade.lti.models import CourseLink, Member

Role = Enrolment.Role
# A list can be cut short without a sign. So when more than both of these vanish at once, staff decide.
MANY_PEOPLE, MANY_SHARE = 3, 0.2
MOST_FAILURES = 5
TOO_MANY_FOR_OPEN_EDX = (
    "Open edX lists no class of over 1,000 unless its administrator allows more. Students still appear here as they "
    "first open peergrade."
)


def ask_for_sync(link: CourseLink) -> None:
    if not link.members_url:
        raise Refused("The LMS does not share its class list with peergrade. Its administrator can allow that.")
    request_visit(link, roster=True)


def sync(link: CourseLink, services: Services) -> None:
    """Add whoever the LMS names. Drop people only if every page arrived. Raises Unavailable to be tried again."""
    started = timezone.now()
    people: dict[str, LmsPerson] = {}
    failure: LmsError | None = None
    try:
        for person in services.members():
            if person.roles:
                people[person.sub] = person
        if not people:
            raise Rejected("The LMS listed nobody.")
    except LmsError as error:
        failure = error
    try_again = isinstance(failure, Unavailable) and link.failures < MOST_FAILURES
    with transaction.atomic():
        lock_course(link.course)
        known = {member.sub: member for member in link.members.select_related("enrolment")}
        problems: list[str] = []
        updated = sum(_follow(known[sub], person, problems) for sub, person in people.items() if sub in known)
        added = members.add(link, [person for sub, person in people.items() if sub not in known], listed=True)
        _mark(link, [sub for sub in people if sub in known and not known[sub].ever_listed], ever_listed=True)
        named = [member for member in (*known.values(), *added) if member.sub in people]
        problems += places.follow(link, [(member, people[member.sub]) for member in named])
        dropped = 0
        if failure:
            problems.insert(0, f"The class list did not arrive whole, so nobody was dropped. {failure}")
            problems += [TOO_MANY_FOR_OPEN_EDX] if "above_response_limit" in str(failure) else []
        else:
            link.roster_at = started
            dropped = _let_go(link, known, people, started, problems)
        link.roster_summary = f"{len(added):,} added, {updated:,} updated, {dropped:,} dropped."
        link.roster_problem, link.roster_wanted = " ".join(problems), try_again
        link.save(update_fields=["roster_at", "roster_summary", "roster_problem", "roster_wanted"])
    if failure and try_again:
        raise failure


@transaction.atomic
def drop_missing(link: CourseLink, actor: Enrolment | None, problems: list[str]) -> int:
    """Drop those whom the last whole list left out, and return how many."""
    lock_course(link.course)
    dropped = 0
    for member in queries.missing_members(link):
        try:
            roster.drop(member.enrolment, actor, reason="No longer in the LMS's class list.")
        except Refused as refusal:
            problems.append(_kept(member, refusal))
        else:
            Member.objects.filter(pk=member.pk).update(left=True)
            dropped += 1
    return dropped


def _follow(member: Member, person: LmsPerson, problems: list[str]) -> bool:
    try:
        return members.follow(member, person, listed=True)
    except Refused as refusal:
        member.refresh_from_db()
        problems.append(_kept(member, refusal))
        return False


def _let_go(
    link: CourseLink, known: dict[str, Member], people: dict[str, LmsPerson], started: datetime, problems: list[str]
) -> int:
    _mark(link, [sub for sub in known if sub not in people], missing=True)
    # Someone who arrived while the list was being read, or an administrator whom it never named, has not left.
    is_here = Q(launched_at__gte=started) | (Q(ever_listed=False) & ~Q(role=Role.STUDENT))
    link.members.filter(is_here, missing=True).update(missing=False)
    leaving = queries.missing_members(link).count()
    present = sum(not member.enrolment.dropped for member in known.values())
    return 0 if leaving > max(MANY_PEOPLE, MANY_SHARE * present) else drop_missing(link, None, problems)


def _mark(link: CourseLink, subs: Iterable[str], **values: bool) -> None:
    for batch in batches(list(subs)):
        link.members.filter(sub__in=batch).update(**values)


def _kept(member: Member, refusal: Refused) -> str:
    return f"One {member.role} was left as they were. {refusal.message}"
