"""Changing one person: their details, their role, and which imported reviewer they are."""

from dataclasses import replace

from django.db import transaction
from django.db.models import Q

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.accounts import MOVED, remember_account
from peergrade.courses.actions.people.merging import merge
from peergrade.courses.actions.people.roster_matching import IDENTIFIERS, Directory, Person
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment


@transaction.atomic
def edit_person(person: Enrolment, actor: Enrolment | None, details: Person) -> Enrolment:
    """Replace the details; a blank clears one. Giving an imported reviewer a classmate's address, or a student an
    imported reviewer's id, merges the two, so use the enrolment that this returns."""
    details = details.cleaned()
    course = person.course
    lock_course(course)
    others = Directory(list(course.enrolments.exclude(pk=person.pk)))
    person = course.enrolments.get(pk=person.pk)
    old = _details_of(person)
    if old.email and not details.email:
        raise Refused("They sign in with their address, so it cannot be removed. Drop them instead.", "email")

    if duplicate := _duplicate_of(person, old, details, others):
        person = merge(duplicate, person, actor) if person.is_unlinked else merge(person, duplicate, actor)
        # What was typed over the old details still counts, but the duplicate's are not wiped by what was left alone.
        edits = {name: value for name, value in vars(details).items() if value != getattr(old, name)}
        edits.pop("external_id", None)
        details = replace(_details_of(person), **edits)

    new_address = details.email != person.email
    for name in roster.DETAILS:
        setattr(person, name, getattr(details, name))
    person.role = details.role or person.role
    if details.sections_only is not None:
        person.sections_only = details.sections_only
    if new_address:
        _follow_address(person, actor, had_address=bool(old.email))
    person.save()
    roster.follow_role(person, actor, old.role)
    set_sections(course, actor, {person: details.section_names})
    return person


@transaction.atomic
def link(person: Enrolment, actor: Enrolment | None, who: str) -> Enrolment:
    """Say who an imported reviewer is, by an email address or the id of someone in the course."""
    lock_course(person.course)
    person.refresh_from_db()
    if not person.is_unlinked:
        raise Refused(f"{person} is already linked to an account.")
    if "@" in who:
        return edit_person(person, actor, replace(_details_of(person), email=who))
    named = person.course.enrolments.filter(Q(external_id=who) | Q(login=who)).exclude(pk=person.pk)
    known = named.first()
    if who and named[1:].exists():
        raise Refused(f"More than one person has the id or login “{who}”. Use their email address.", "email")
    if not who or known is None or known.is_unlinked:
        raise Refused(f"Nobody with an account in this course has the id “{who}”. Try their email address.", "email")
    return merge(known, person, actor)


def _details_of(person: Enrolment) -> Person:
    return Person(**{name: getattr(person, name) for name in (*roster.DETAILS, "section", "role")})


def _duplicate_of(person: Enrolment, old: Person, details: Person, others: Directory) -> Enrolment | None:
    """The other record that the new details show to be the same person."""
    duplicate = None
    for field, label in IDENTIFIERS.items():
        value = getattr(details, field)
        for other in others.matches(Person(**{field: value})) if value and value != getattr(old, field) else ():
            if duplicate not in (None, other) or person.is_unlinked == other.is_unlinked:
                raise Refused(f"{other} already has that {label}.", field)
            duplicate = other
    return duplicate


def _follow_address(person: Enrolment, actor: Enrolment | None, *, had_address: bool) -> None:
    # An account with no address of its own belongs to an LMS, and stays whatever address mail goes to.
    if person.user and not person.user.email:
        return
    if person == actor:
        raise Refused("Changing your own address would lock you out. Ask another instructor.", "email")
    remember_account(person)
    roster.give_accounts(person.course, [person])
    person.invited_at = None
    summary = MOVED if had_address else "Linked to an account."
    audit.record(person.course, actor, "account", summary, student=person)
