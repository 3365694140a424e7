"""What the demo's home page points at. Every figure is read from the course as it stands."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from mechanisms.core.simulate import Role
from peergrade.courses.models import Assignment, Course, Enrolment, MarkRow, Part
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.operations.demo import cast

HABITS = {Role.HONEST: "Read the work", Role.CONSTANT: "Give everyone the usual level", Role.RANDOM: "Click at random"}


@dataclass(frozen=True)
class Group:
    habit: str
    rows: list[MarkRow]

    @property
    def mark(self) -> float:
        return fmean(row.mark or 0 for row in self.rows)

    @property
    def middle(self) -> MarkRow:
        return self.rows[len(self.rows) // 2]


def marks_by_habit(course: Course) -> list[Group]:
    """Released marks, each group's from the lowest up. Empty until the workers have released some."""
    sheet = released_sheet(course, part=Part.MARKS)
    rows = sheet.marks.exclude(mark=None).select_related("enrolment").order_by("mark", "enrolment") if sheet else ()
    role_of = {cast.student_id(number): role for number, role in enumerate(cast.roles().tolist(), 1)}
    groups = defaultdict(list)
    for row in rows:
        groups[role_of.get(row.enrolment.external_id)].append(row)
    return [Group(habit, groups[role]) for role, habit in HABITS.items() if groups[role]]


def sights(me: Enrolment) -> dict[str, Assignment]:
    """The first assignment of each kind and phase that this person may open. A visitor may have changed any."""
    found: dict[str, Assignment] = {}
    for one in me.course.assignments.all():
        phase = phase_now(one)
        if me.is_staff or phase != Assignment.Phase.DRAFT:
            kind = "talks" if one.live else "revision" if one.follows_id else "teams" if one.team_set_id else phase
            found.setdefault(kind, one)
    return found
