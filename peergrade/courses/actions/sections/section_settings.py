"""Making, renaming and removing a section, and saying which assistants look after it."""

from collections.abc import Collection

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.sections.membership import MOST_SECTIONS, clean_name, settle
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment, Section, SectionMember
from peergrade.courses.queries.sections.names import SectionNames


@transaction.atomic
def save_section(course: Course, name: str, section: Section | None = None) -> Section:
    """Make a section, or rename one."""
    lock_course(course)
    name, known = clean_name(name, "name", required=True), SectionNames(course)
    if known.get(name) not in (None, section):
        raise Refused(f"There is already a section called “{known.get(name)}”.", "name")
    if section is None:
        if len(known) >= MOST_SECTIONS:
            raise Refused(f"A course can have at most {MOST_SECTIONS:,} sections.", "name")
        return course.sections.create(name=name)
    if section.name != name:
        section.name = name
        section.save()
        settle(course, list(section.members.all()))
    return section


@transaction.atomic
def delete_section(section: Section, actor: Enrolment | None) -> None:
    """Its people stay in the course, and lose its deadlines. Reviews already shared out stay as they are."""
    course = section.course
    lock_course(course)
    members = list(section.members.all())
    section.delete()
    settle(course, members)
    audit.record(course, actor, "sections", f"Removed a section of {len(members):,}.")


@transaction.atomic
def set_assistants(section: Section, actor: Enrolment | None, chosen: Collection[Enrolment]) -> None:
    course = section.course
    lock_course(course)
    now = set(section.members.filter(role=Enrolment.Role.ASSISTANT, dropped=False))
    if changed := now ^ set(chosen):
        section.memberships.filter(enrolment__in=now - set(chosen)).delete()
        SectionMember.objects.bulk_create(SectionMember(section=section, enrolment=one) for one in set(chosen) - now)
        settle(course, changed)
        audit.record(course, actor, "sections", "Changed which assistants look after a section.")


@transaction.atomic
def limit_assistants(course: Course, actor: Enrolment | None, *, limited: bool) -> int:
    """Limit every assistant to their own sections, or none. Returns how many that changed."""
    lock_course(course)
    assistants = course.enrolments.filter(role=Enrolment.Role.ASSISTANT, sections_only=not limited)
    if count := assistants.update(sections_only=limited, updated_at=timezone.now()):
        summary = "Limited assistants to their own sections." if limited else "Let assistants see the whole class."
        audit.record(course, actor, "sections", summary)
    return count
