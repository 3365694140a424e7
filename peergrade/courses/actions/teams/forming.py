"""Sets of teams, and putting students into them."""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, islice
from math import ceil

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation.pair_storage import chance
from peergrade.courses.actions.cleaning import clean_line
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.teams.crediting import follow_moves
from peergrade.courses.errors import Refused
from peergrade.courses.models import AuditEntry, Course, Enrolment, Membership, Team, TeamSet
from peergrade.courses.queries.teams.membership import (
    default_set,
    reviews_within_sections,
    sections_of_teams,
    settled_teams,
    sizes_in,
    team_of,
    without_a_team,
)

MOST_SETS = 100
SIZES = range(1, 101)
LONGEST_NAME = 100


def clean_team_name(name: str, *, required: bool = False) -> str:
    return clean_line(name, "team", "The team's name", LONGEST_NAME, required=required)


@transaction.atomic
def save_set(
    course: Course,
    actor: Enrolment | None,
    team_set: TeamSet | None = None,
    *,
    name: str,
    students_choose: bool | None = None,
    most_members: int | None = None,
) -> TeamSet:
    """Create a set, or change `team_set`. None leaves a setting as it is."""
    lock_course(course)
    if team_set is None and course.team_sets.count() >= MOST_SETS:
        raise Refused(f"A course can have up to {MOST_SETS} sets of teams.")
    team_set = team_set or TeamSet(course=course)
    name = clean_line(name, "name", "The name", LONGEST_NAME, required=True)
    if course.team_sets.filter(name__iexact=name).exclude(pk=team_set.pk).exists():
        raise Refused("This course already has a set of teams with this name.", "name")
    if most_members is not None:
        team_set.most_members = _checked_size(most_members, "most_members")
    if students_choose is not None:
        team_set.students_choose = students_choose
    team_set.name = name
    team_set.save()
    choice = f"Students choose teams of up to {team_set.most_members}" if team_set.students_choose else "Staff choose"
    audit.record(course, actor, "team-set", f"Saved the set of teams “{team_set}”. {choice}.")
    return team_set


def ensure_default_set(course: Course, actor: Enrolment | None) -> TeamSet:
    return default_set(course) or save_set(course, actor, name="Teams")


@transaction.atomic
def delete_set(team_set: TeamSet, actor: Enrolment | None) -> None:
    lock_course(team_set.course)
    if assignment := team_set.assignments.first():
        raise Refused(f"“{assignment}” uses these teams, so they cannot be deleted.")
    team_set.delete()
    audit.record(team_set.course, actor, "team-set-deleted", f"Deleted the set of teams “{team_set}”.")


@transaction.atomic
def rename_team(team: Team, actor: Enrolment | None, name: str) -> None:
    course = team.team_set.course
    lock_course(course)
    name = clean_team_name(name, required=True)
    if _by_name(team.team_set).get(name.casefold(), team.pk) != team.pk:
        raise Refused("Another team in this set has that name.", "team")
    if name != team.name:
        team.name = name
        team.save(update_fields=["name"])
        _touch(list(team.memberships.values_list("enrolment", flat=True)))
        audit.record(course, actor, "team-renamed", f"Renamed a team in “{team.team_set}”.")


@transaction.atomic
def place(team_set: TeamSet, actor: Enrolment | None, names: Mapping[Enrolment, str]) -> list[Enrolment]:
    """Put each student in the named team, which is made if need be; a blank name takes them out of theirs.

    Returns those who moved. A team that is left with no members and no work goes.
    """
    lock_course(team_set.course)
    for student in names:
        if student.course_id != team_set.course_id or student.is_staff:
            raise Refused(f"{student} is not a student of this course, so cannot be in a team.", "team")
    wanted = {student.pk: clean_team_name(name) for student, name in names.items()}
    known = _by_name(team_set)
    new = {name.casefold(): name for name in reversed(wanted.values()) if name and name.casefold() not in known}
    Team.objects.bulk_create([Team(team_set=team_set, name=name) for name in sorted(new.values(), key=_natural)], 500)
    teams, before = _by_name(team_set), dict(team_set.memberships.values_list("enrolment", "team"))
    moves = {
        pk: teams.get(name.casefold()) for pk, name in wanted.items() if teams.get(name.casefold()) != before.get(pk)
    }
    if not moves:
        return []
    for batch in batches(list(moves)):
        team_set.memberships.filter(enrolment__in=batch).delete()
    Membership.objects.bulk_create(
        [Membership(team_set=team_set, team_id=team, enrolment_id=pk) for pk, team in moves.items() if team], 500
    )
    _touch(list(moves))
    _log(team_set, actor, moves, before)
    follow_moves(team_set, moves, actor)
    team_set.teams.filter(memberships=None, submissions=None).delete()
    return [student for student in names if student.pk in moves]


@transaction.atomic
def place_at_random(
    team_set: TeamSet, actor: Enrolment | None, size: int, *, within_sections: bool | None = None
) -> int:
    """Everyone without a team joins the smallest one, and new teams are made so that none grows beyond `size`.

    Unless told, teams stay within sections if the reviews of any assignment that uses them do.
    """
    _checked_size(size, "size")
    lock_course(team_set.course)
    students, sizes = list(without_a_team(team_set)), sizes_in(team_set)
    if not students:
        raise Refused("Every student already has a team.")
    chance.shuffle(students)
    is_apart = reviews_within_sections(team_set) if within_sections is None else within_sections
    section_of = sections_of_teams(team_set) if is_apart else {}
    waiting, teams = defaultdict(list), defaultdict(list)
    for student in students:
        waiting[student.review_section_id if is_apart else None].append(student)
    for pk, name in team_set.teams.values_list("pk", "name"):
        teams[section_of.get(pk)].append((sizes[pk], name))
    spare_names = iter(unused_names(team_set, len(students)))
    names: dict[Enrolment, str] = {}
    for section in sorted(waiting, key=lambda pk: pk or 0):
        names |= _fill(teams[section], waiting[section], size, spare_names)
    return len(place(team_set, actor, names))


def _fill(
    teams: list[tuple[int, str]], students: list[Enrolment], size: int, spare_names: Iterator[str]
) -> dict[Enrolment, str]:
    """`teams` has each one's size and name."""
    room = sum(max(size - members, 0) for members, _ in teams)
    teams = teams + [(0, name) for name in islice(spare_names, ceil(max(len(students) - room, 0) / size))]
    heapq.heapify(teams)
    names = {}
    for student in students:
        members, names[student] = teams[0]
        heapq.heapreplace(teams, (members + 1, names[student]))
    return names


@transaction.atomic
def choose(team_set: TeamSet, student: Enrolment, name: str, *, is_new: bool = False) -> None:
    """A student joins a team, starts one, or (with a blank name) leaves theirs."""
    lock_course(team_set.course)
    team_set.refresh_from_db()
    if not team_set.students_choose:
        raise Refused("The course staff set these teams. Ask them if you need to change.")
    name, settled, own = clean_team_name(name, required=is_new), settled_teams(team_set), team_of(student, team_set)
    chosen = _by_name(team_set).get(name.casefold())
    if own and own.pk == chosen:
        return
    if own and own.pk in settled:
        raise Refused("Your team has handed in work, so only the course staff can move you.")
    if chosen and is_new:
        raise Refused("There is already a team with that name.", "team")
    if name and not chosen and not is_new:
        raise Refused("That team no longer exists. Choose another.")
    if chosen in settled:
        raise Refused("That team has handed in work, so only the course staff can add you to it.")
    if chosen and sizes_in(team_set)[chosen] >= team_set.most_members:
        raise Refused("That team is full.")
    place(team_set, student, {student: name})


def forget_team_names(student: Enrolment, details: Iterable[str]) -> None:
    """For erasure. Students name their own teams, sometimes after themselves."""
    words = {word for text in (*details, *student.name.split()) if len(word := text.casefold()) > 2}
    theirs = (
        Q(memberships__enrolment=student) | Q(submissions__authors=student) | Q(submissions__former_authors=student)
    )
    for team in Team.objects.filter(theirs).distinct():
        if any(word in team.name.casefold() for word in words):
            rename_team(team, None, unused_names(team.team_set, 1)[0])


def unused_names(team_set: TeamSet, wanted: int) -> list[str]:
    taken = _by_name(team_set)
    return list(islice((f"Team {number}" for number in count(1) if f"team {number}" not in taken), wanted))


def _checked_size(size: int, field: str) -> int:
    if size not in SIZES:
        raise Refused(f"Give a size from {SIZES[0]} to {SIZES[-1]}.", field)
    return size


def _by_name(team_set: TeamSet) -> dict[str, int]:
    return {name.casefold(): pk for pk, name in team_set.teams.values_list("pk", "name")}


def _natural(name: str) -> list[str]:
    """So that Team 2 comes before Team 10."""
    return [part.zfill(LONGEST_NAME) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())]


def _touch(students: list[int]) -> None:
    """The API lists a student's team with their enrolment."""
    for batch in batches(students):
        Enrolment.objects.filter(pk__in=batch).update(updated_at=timezone.now())


def _log(team_set: TeamSet, actor: Enrolment | None, moved: Iterable[int], before: Mapping[int, int]) -> None:
    # No team is named, as students may name a team after themselves.
    changed = [pk for pk in moved if pk in before]
    summary = f"Changed a student's team in “{team_set}”."
    entry = {"course_id": team_set.course_id, "actor": actor, "action": "team-changed", "summary": summary}
    AuditEntry.objects.bulk_create([AuditEntry(student_id=pk, **entry) for pk in changed], 500)
    if first_time := sum(pk not in before for pk in moved):
        audit.record(team_set.course, actor, "teams", f"Put students ({first_time:,}) into teams in “{team_set}”.")
