"""Adding people to a course in bulk, and dropping them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.people import invitations
from peergrade.courses.actions.people.accounts import remember_account
from peergrade.courses.actions.people.merging import Merger
from peergrade.courses.actions.people.roster_matching import Directory
from peergrade.courses.actions.people.roster_matching import Person as Person
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.teams import crediting, forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment
from peergrade.courses.queries.marks.sheets import provisional_sheets
from peergrade.courses.signals import students_changed

Role = Enrolment.Role
RANK: dict[str, int] = {Role.STUDENT: 0, Role.ASSISTANT: 1, Role.INSTRUCTOR: 2}
DETAILS = ("name", "email", "external_id", "lms_id", "login")
STORED = (*DETAILS, "role", "sections_only", "user_id", "other_ids", "dropped", "invited_at", "created_at")


@dataclass
class Outcome:
    # One for each person given, in order.
    enrolments: list[Enrolment] = field(default_factory=list)
    created: int = 0
    updated: int = 0
    merged: int = 0
    invited: int = 0
    # What staff might not expect.
    notes: list[str] = field(default_factory=list)


@transaction.atomic
def upsert_people(
    course: Course,
    actor: Enrolment | None,
    people: Iterable[Person],
    *,
    invite: bool = False,
    accounts: bool = True,
    demote: bool = False,
    add_sections: bool = False,
) -> Outcome:
    """Add or update everyone, or nobody. Sending the same list again changes nothing.

    `invite` emails those never invited. `accounts=False` gives nobody an account by their address.
    Roles are lowered only with `demote`, since most class lists call everyone a student.
    The sections on all of a person's rows replace those that they had, or with `add_sections` join them.
    """
    lock_course(course)
    existing = list(course.enrolments.all())
    before = {each.pk: _stored(each) for each in existing}
    roles = {each.pk: each.role for each in existing}
    # Those whose address is also how they sign in, and when they last did.
    last_seen = dict(course.enrolments.filter(user__email=F("email")).values_list("pk", "user__last_login"))
    addresses: dict[int, str] = {}
    named: list[list[str]] = []
    teams: list[str] = []
    directory, merger, outcome = Directory(existing), Merger(course), Outcome()
    for given in people:
        try:
            person = given.cleaned()
            enrolment = _find(course, person, directory, merger)
            if person.email and (other := addresses.setdefault(id(enrolment), person.email)) != person.email:
                raise Refused(f"{person.email} and {other} are given the same id or login.", "external_id")
        except Refused as refusal:
            where = f"Row {given.row}: " if given.row else ""
            raise Refused(where + refusal.message, refusal.field) from refusal
        directory.remove(enrolment)
        if enrolment.pk in last_seen and person.email not in ("", enrolment.email):
            if last_seen[enrolment.pk] or not accounts:
                outcome.notes.append(f"{enrolment} still signs in as {enrolment.email}. Change that on their page.")
                person = replace(person, email="")
            else:
                outcome.notes.append(f"{enrolment.email} is replaced by {person.email}, which has the same id.")
                remember_account(enrolment)
                enrolment.user_id = enrolment.invited_at = None
        if enrolment.dropped:
            outcome.notes.append(f"{enrolment} was dropped, and stays so until restored.")
        _update(enrolment, person, demote=demote)
        directory.add(enrolment)
        outcome.enrolments.append(enrolment)
        named.append(person.section_names)
        teams.append(person.team)

    outcome.enrolments = [merger.survivor(each) for each in outcome.enrolments]
    listed = list({id(each): each for each in outcome.enrolments}.values())
    merger.carry_out(actor)
    if accounts:
        give_accounts(course, [each for each in listed if each.email and not each.user_id])
    new = [each for each in listed if not each.pk]
    changed = [each for each in listed if each.pk and _stored(each) != before[each.pk]]
    store_people(new, changed)
    for each in changed:
        follow_role(each, actor, roles[each.pk])
    sections: dict[Enrolment, list[str]] = {}
    for enrolment, names in zip(outcome.enrolments, named, strict=True):
        if names:
            sections.setdefault(enrolment, []).extend(names)
    moved = set_sections(course, actor, sections, add=add_sections)
    placed = _set_teams(course, actor, zip(outcome.enrolments, teams, strict=True))
    changed = list({*changed, *moved, *placed} - set(new))
    if new or changed:
        audit.record(course, actor, "roster", f"People added: {len(new):,}. Updated: {len(changed):,}.")
    outcome.created, outcome.updated, outcome.merged = len(new), len(changed), len(merger.kept_for)
    if invite:
        outcome.invited = invitations.invite(course, [each for each in listed if not each.invited_at])
    return outcome


@transaction.atomic
def drop(person: Enrolment, actor: Enrolment | None, *, reason: str = "") -> None:
    """Shut someone out, and move their open reviews. Their finished work stays."""
    if _set_dropped(person, True):
        if person.is_instructor:
            _keep_an_instructor(person)
        audit.record(person.course, actor, "dropped", "Dropped from the course.", student=person, reason=reason)
        _see_off(person, actor)


@transaction.atomic
def restore(person: Enrolment, actor: Enrolment | None) -> None:
    if _set_dropped(person, False):
        audit.record(person.course, actor, "restored", "Restored to the course.", student=person)
        _welcome_back(person)


def give_accounts(course: Course, people: list[Enrolment]) -> None:
    """Set, without saving, the user of each. With an account, a password reset is enough to get in."""
    users = invitations.accounts_for(people)
    holders = dict(course.enrolments.exclude(user=None).values_list("user", "pk"))
    for person in people:
        person.user_id = users[person.email]
        if holders.get(person.user_id, person.pk) != person.pk:
            raise Refused(f"The account {person.email} is already someone else in this course.", "email")


def follow_role(person: Enrolment, actor: Enrolment | None, old_role: str) -> None:
    """Call after saving someone whose role may have changed."""
    if person.role == old_role:
        return
    if old_role == Role.INSTRUCTOR:
        _keep_an_instructor(person)
    summary = f"Changed the role from {old_role} to {person.role}."
    audit.record(person.course, actor, "role", summary, student=person)
    if old_role == Role.STUDENT:
        _see_off(person, actor)
    elif person.role == Role.STUDENT:
        _welcome_back(person)


def _set_teams(course: Course, actor: Enrolment | None, rows: Iterable[tuple[Enrolment, str]]) -> list[Enrolment]:
    """Staff are often listed with the group that they teach, and are passed over."""
    names = {person: team for person, team in rows if team and not person.is_staff}
    return forming.place(forming.ensure_default_set(course, actor), actor, names) if names else []


def _see_off(person: Enrolment, actor: Enrolment | None) -> None:
    sharing_out.remove_student(person, actor)
    _refresh_marks(person.course)


def _refresh_marks(course: Course) -> None:
    """Only current students are counted as skipping, or listed as doubtful."""
    if provisional_sheets(course).exists():
        request_refresh(course)


def _welcome_back(person: Enrolment) -> None:
    crediting.follow_return(person)
    sharing_out.restore_student(person)
    _refresh_marks(person.course)
    students_changed.send(Enrolment, course=person.course)


def _find(course: Course, person: Person, directory: Directory, merger: Merger) -> Enrolment:
    if not (person.name or person.email or person.external_id or person.login or person.lms_id):
        raise Refused("Give a name, an email address or an id.", "email")
    found, *others = directory.matches(person) or [Enrolment(course=course)]
    for other in others:
        if not (other.is_unlinked and found.pk and other.pk):
            raise Refused(f"These details belong to two different people, {found.key} and {other.key}.", "email")
        directory.remove(found)
        directory.remove(other)
        found = merger.plan(found, other)
    return found


def _update(enrolment: Enrolment, person: Person, *, demote: bool) -> None:
    for name in DETAILS:
        value = getattr(person, name)
        if value and not (name == "external_id" and value in enrolment.other_ids):
            setattr(enrolment, name, value)
    if person.role and (demote or RANK[person.role] > RANK[enrolment.role]):
        enrolment.role = person.role
    if person.sections_only is not None:
        enrolment.sections_only = person.sections_only


def _stored(person: Enrolment) -> list[object]:
    return [getattr(person, name) for name in STORED]


def store_people(new: list[Enrolment], changed: list[Enrolment]) -> None:
    try:
        # Far quicker than bulk_update.
        Enrolment.objects.bulk_create(
            changed,
            500,
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=[*STORED, "sort_name", "sort_email", "updated_at"],
        )
        Enrolment.objects.bulk_create(new, 500)
    except IntegrityError as error:
        raise Refused("Two people would share an id, an address or an account. Change one first.") from error


def _set_dropped(person: Enrolment, dropped: bool) -> bool:
    lock_course(person.course)
    person.dropped = dropped
    row = Enrolment.objects.filter(pk=person.pk, dropped=not dropped)
    return bool(row.update(dropped=dropped, updated_at=timezone.now()))


def _keep_an_instructor(person: Enrolment) -> None:
    others = Enrolment.objects.filter(course=person.course_id, role=Role.INSTRUCTOR, dropped=False)
    if not others.filter(user__is_active=True).exists():
        raise Refused("A course needs an instructor. Add another one first.", "role")
