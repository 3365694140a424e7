"""Putting people into sections. Nothing else writes `Enrolment.section` or `Enrolment.review_section`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from django.db import transaction
from django.db.models import Count
from django.utils import timezone

from mechanisms.bulk import batches, insert_rows
from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_line
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.sections.section_dates import follow_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment, Section, SectionMember
from peergrade.courses.names import sort_key
from peergrade.courses.queries.sections.names import JOIN, SectionNames, joined, natural

MOST_SECTIONS = 10_000
MOST_EACH = 200


def clean_name(name: str, field: str = "section", *, required: bool = False) -> str:
    return clean_line(name, field, "The section", 200, required=required)


def clean_names(text: str) -> str:
    """One name, or several as `Enrolment.section` joins them."""
    return JOIN.join(map(clean_name, text.split(JOIN))).strip()


@transaction.atomic
def set_sections(
    course: Course, actor: Enrolment | None, wanted: Mapping[Enrolment, Iterable[str]], *, add: bool = False
) -> list[Enrolment]:
    """Put each person in exactly the sections named, or with `add` in these as well. Returns those who changed.

    A new name makes a section, and one that is left empty and unused goes. It costs the same for one as for many.
    """
    if not wanted:
        return []
    lock_course(course)
    sections = _find_or_make(course, wanted)
    before = _memberships([person.pk for person in wanted])
    arrivals: list[tuple[int, int]] = []
    departures: dict[int, int] = {}
    changed = []
    for person, theirs in sections.items():
        old = before[person.pk]
        new = {section.pk for section in theirs} | (set(old) if add else set())
        if len(new) > MOST_EACH:
            raise Refused(f"{person} would be in {len(new):,} sections; the most is {MOST_EACH}.", "section")
        if new != set(old):
            arrivals += [(section, person.pk) for section in new - set(old)]
            departures |= {old[section]: section for section in set(old) - new}
            changed.append(person)
    if not changed:
        return []
    for batch in batches(list(departures)):
        SectionMember.objects.filter(pk__in=batch).delete()
    insert_rows(SectionMember, ["section", "enrolment"], arrivals)
    settle(course, changed)
    _remove_unused(course, set(departures.values()))
    if moved := [person for person in changed if before[person.pk]]:
        only = moved[0] if len(moved) == 1 else None
        summary = "Changed someone's sections." if only else f"Changed the sections of {len(moved):,} people."
        audit.record(course, actor, "sections", summary, student=only)
    return changed


@transaction.atomic
def choose_review_section(student: Enrolment, actor: Enrolment | None, name: str) -> None:
    """Say which of their sections a student reviews in. With no name, it is their smallest."""
    lock_course(student.course)
    theirs = student.section_memberships
    if name and not theirs.filter(section__name=name).exists():
        raise Refused(f"They are not in {name}, so they cannot review there.", "review_section")
    dropped = theirs.filter(chosen=True).exclude(section__name=name).update(chosen=False)
    if theirs.filter(chosen=False, section__name=name).update(chosen=True) or dropped:
        settle(student.course, [student])
        audit.record(student.course, actor, "sections", "Chose the section that a student reviews in.", student=student)


def settle(course: Course, people: Collection[Enrolment]) -> None:
    """Call after changing these people's memberships, or their sections' names. It updates the objects too.

    Everyone in several sections is looked at again, because which is their smallest may have changed.
    """
    names = dict(course.sections.values_list("pk", "name"))
    students = SectionMember.objects.filter(section__course=course, enrolment__role=Enrolment.Role.STUDENT)
    sizes = dict(students.order_by().values_list("section").annotate(Count("pk")))
    order = {pk: (sizes.get(pk, 0), natural(name)) for pk, name in names.items()}
    in_several = course.enrolments.filter(section__contains=JOIN).values_list("pk", "section", "review_section")
    stored = {pk: (label, section) for pk, label, section in in_several}
    given = {person.pk: person for person in people}
    theirs: dict[int, dict[int, bool]] = {pk: {} for pk in (*stored, *given)}
    for batch in batches(list(theirs)):
        rows = SectionMember.objects.filter(enrolment__in=batch)
        for pk, section, chosen in rows.values_list("enrolment", "section", "chosen"):
            theirs[pk][section] = chosen
    changes: dict[tuple[str, int | None], list[int]] = defaultdict(list)
    for pk, sections in theirs.items():
        ranked = sorted((not chosen, order[section], section) for section, chosen in sections.items())
        now = joined(names[section] for section in sections), ranked[0][2] if ranked else None
        if pk in given:
            given[pk].section, given[pk].review_section_id = now
        if pk in given or stored[pk] != now:
            changes[now].append(pk)
    for (label, review_section), pks in changes.items():
        for batch in batches(pks):
            changing = Enrolment.objects.filter(pk__in=batch)
            changing.update(
                section=label, sort_section=sort_key(label), review_section=review_section, updated_at=timezone.now()
            )
    follow_sections(course, list(given))


def _find_or_make(course: Course, wanted: Mapping[Enrolment, Iterable[str]]) -> dict[Enrolment, list[Section]]:
    known, new = SectionNames(course), []
    found: dict[Enrolment, list[Section]] = {}
    for person, texts in wanted.items():
        found[person] = []
        for name in (clean_name(name) for text in texts for name in known.meant_by(text)):
            if not name:
                continue
            if (section := known.get(name)) is None:
                known.add(section := Section(course=course, name=name))
                new.append(section)
            found[person].append(section)
    if new and len(known) > MOST_SECTIONS:
        raise Refused(f"The course would have {len(known):,} sections; the most is {MOST_SECTIONS:,}.", "section")
    Section.objects.bulk_create(new, 500)
    return found


def _memberships(people: list[int]) -> defaultdict[int, dict[int, int]]:
    """By person and section, the membership's id."""
    found: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for batch in batches(people):
        rows = SectionMember.objects.filter(enrolment__in=batch).values_list("pk", "enrolment", "section")
        for pk, person, section in rows:
            found[person][section] = pk
    return found


def _remove_unused(course: Course, left: set[int]) -> None:
    """So that a mistyped name does not linger."""
    for batch in batches(list(left)):
        empty = course.sections.filter(pk__in=batch, memberships=None, dates=None)
        pooled = course.assignments.filter(submissions__pool__in=empty.values("pk")).values("submissions__pool")
        empty.exclude(pk__in=pooled).delete()
