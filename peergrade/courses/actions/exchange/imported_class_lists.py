"""Saving a class list so that it can be undone, and undoing it. The caller holds the course's lock."""

from collections.abc import Sequence

from mechanisms.bulk import batches
from peergrade.accounts.models import User
from peergrade.courses.actions import audit
from peergrade.courses.actions.exchange import imported_teams
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.exchange.removal import remove_unused
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.sections.names import JOIN
from peergrade.courses.signals import students_changed

_DETAILS = ("name", "email", "external_id", "lms_id", "login", "role", "user_id", "other_ids", "section")


def save_class_list(journal: Journal, actor: Enrolment | None, people: Sequence[roster.Person]) -> roster.Outcome:
    """A list that merges two records cannot be undone."""
    with journal.watching(journal.course.enrolments.all(), *_DETAILS), imported_teams.moving(journal):
        outcome = roster.upsert_people(journal.course, actor, people)
    if outcome.merged:
        journal.discard()
    return outcome


def undo_class_list(journal: Journal, actor: Enrolment | None) -> int:
    """Returns how many of those whom it added stay, because they have since been edited or have done something."""
    course = journal.course
    everyone = course.enrolments.all()
    added = [pk for pk in journal.added(everyone) if not (actor and actor.pk == pk)]
    imported_teams.put_back(journal, actor)
    _remove(journal, actor, added)
    _restore(journal, actor)
    imported_teams.remove_added(journal)
    stayed = len(journal.added(everyone, edited_too=True))
    journal.discard()
    audit.record(course, actor, "import-undone", "Undid the import of a class list.")
    students_changed.send(Enrolment, course=course)
    request_refresh(course)
    return stayed


def _remove(journal: Journal, actor: Enrolment | None, added: list[int]) -> None:
    course = journal.course
    people = list(course.enrolments.in_bulk(added).values())
    # Their sections came with them, and must not keep them here. Those who stay get theirs back.
    sections = {person.pk: person.section for person in people if person.section}
    set_sections(course, actor, {person: [] for person in people if person.section})
    for batch in batches(added):
        remove_unused(course.enrolments.filter(pk__in=batch))
    staying = course.enrolments.in_bulk(list(sections)).values()
    set_sections(course, actor, {person: sections[person.pk].split(JOIN) for person in staying})
    _remove_accounts(journal, [person.user_id for person in people if person.user_id])


def _restore(journal: Journal, actor: Enrolment | None) -> None:
    course = journal.course
    earlier = journal.earlier(course.enrolments.all())
    people = course.enrolments.in_bulk(list(earlier))
    roles, accounts = {pk: each.role for pk, each in people.items()}, [each.user_id for each in people.values()]
    sections = {people[pk]: values.pop("section").split(JOIN) for pk, values in earlier.items() if "section" in values}
    for pk, values in earlier.items():
        for name, value in values.items():
            setattr(people[pk], name, value)
    roster.store_people([], list(people.values()))
    for pk, person in people.items():
        roster.follow_role(person, actor, roles[pk])
        if earlier[pk].get("user_id"):
            person.former_accounts.filter(user=person.user_id).delete()
    set_sections(course, actor, sections)
    _remove_accounts(journal, [pk for pk in accounts if pk])


def _remove_accounts(journal: Journal, ids: list[int]) -> None:
    """Those that the list made, and that nobody has used."""
    made = User.objects.filter(
        created_at__gte=journal.stamp, last_login=None, can_create_courses=False, is_operator=False
    )
    for batch in batches(ids):
        remove_unused(made.filter(pk__in=batch))
