"""Sections and groups from the LMS. Only what changes there is acted on, so changes by staff here stand."""

from collections import Counter
from collections.abc import Mapping, Sequence

from django.db import transaction

from mechanisms.bulk import BATCH, batches
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.teams import forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment, SectionMember, TeamSet
from peergrade.lti.claims import LmsPerson
from peergrade.lti.models import CourseLink, Member

GroupsAs = CourseLink.GroupsAs
SET_NAME = "Groups from the LMS"


def follow(link: CourseLink, news: Sequence[tuple[Member, LmsPerson]]) -> list[str]:
    """Returns what could not be done, which must not stop a launch. The caller holds the course's lock."""
    sections_before, regrouped = {}, []
    for member, person in news:
        sections = member.sections if person.sections is None else person.sections
        groups = member.groups if person.groups is None else person.groups
        if (sections, groups) != (member.sections, member.groups):
            sections_before[member] = _section_names(link, member)
            regrouped += [member] if groups != member.groups else []
            member.sections, member.groups = sections, groups
    if not sections_before:
        return []
    try:
        with transaction.atomic():
            _move_sections(link, sections_before)
            _move_teams(link, regrouped)
            Member.objects.bulk_update(sections_before, ["sections", "groups"], BATCH)
    except Refused as refusal:
        return [f"Sections and groups were left as they were. {refusal.message}"]
    return []


@transaction.atomic
def use_groups_as(link: CourseLink, actor: Enrolment, choice: str) -> None:
    """Teams that were already made stay, as work may belong to them."""
    if choice not in GroupsAs.values:
        raise Refused("Choose teams, sections or nothing.")
    lock_course(link.course)
    link.refresh_from_db(fields=["groups_as", "team_set"])
    if choice == link.groups_as:
        return
    before = {member: _section_names(link, member) for member in link.members.select_related("enrolment")}
    link.groups_as = choice
    link.save(update_fields=["groups_as"])
    _move_sections(link, before)
    _move_teams(link, [member for member in before if member.groups])
    audit.record(link.course, actor, "lms-groups", f"Chose what the LMS's groups become: {choice}.")


def place_afresh(link: CourseLink, members: Sequence[Member]) -> None:
    _move_sections(link, {member: set() for member in members})
    _move_teams(link, [member for member in members if member.groups])


def _group_name(group: str) -> str:
    """An LMS sends only a group's id, and Canvas's are 40 characters long."""
    return f"Group {group[:10]}"


def _section_names(link: CourseLink, member: Member) -> set[str]:
    return {*member.sections, *(map(_group_name, member.groups) if link.groups_as == GroupsAs.SECTIONS else ())}


def _move_sections(link: CourseLink, before: Mapping[Member, set[str]]) -> None:
    moved = {member.enrolment_id: member for member in before if _section_names(link, member) != before[member]}
    wanted = {member.enrolment: _section_names(link, member) for member in moved.values()}
    for batch in batches(list(moved)):
        for pk, name in SectionMember.objects.filter(enrolment__in=batch).values_list("enrolment", "section__name"):
            if name.casefold() not in map(str.casefold, before[moved[pk]]):
                wanted[moved[pk].enrolment].add(name)
    set_sections(link.course, None, wanted)


def _move_teams(link: CourseLink, members: Sequence[Member]) -> None:
    # A student has one team in a set, and the LMS does not say which of several groups that would be.
    students = [member for member in members if not member.enrolment.is_staff and len(member.groups) < 2]
    if link.groups_as != GroupsAs.TEAMS or not students:
        return
    link.refresh_from_db(fields=["team_set"])
    if link.team_set is None and not any(member.groups for member in students):
        return
    team_set = link.team_set or _make_set(link)
    names = _names_in_use(team_set)
    wanted = {
        member.enrolment: names.get(member.groups[0], _group_name(member.groups[0])) if member.groups else ""
        for member in students
    }
    forming.place(team_set, None, wanted)


def _make_set(link: CourseLink) -> TeamSet:
    found = link.course.team_sets.filter(name__iexact=SET_NAME).first()
    link.team_set = team_set = found or forming.save_set(link.course, None, name=SET_NAME)
    link.save(update_fields=["team_set"])
    return team_set


def _names_in_use(team_set: TeamSet) -> dict[str, str]:
    """By group, the team that most of its people are in, which staff may have renamed. No two groups share a team."""
    rows = team_set.memberships.values_list("enrolment__lti_member__groups", "team__name")
    sizes = Counter((groups[0], name) for groups, name in rows if len(groups or ()) == 1)
    group_in: dict[str, str] = {}
    for group, name in sorted(sizes, key=lambda pair: (-sizes[pair], pair[1] != _group_name(pair[0]), pair)):
        group_in.setdefault(name, group)
    return {group: name for name, group in reversed(group_in.items())}
