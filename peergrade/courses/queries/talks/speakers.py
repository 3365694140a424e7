"""Finding speakers by what staff call them."""

from collections import defaultdict
from collections.abc import Sequence

from peergrade.courses.models import Assignment, Enrolment, Team
from peergrade.courses.queries.allocation.progress import students_of_class


def speakers_named(assignment: Assignment, names: Sequence[str]) -> tuple[list[Enrolment | Team], dict[int, str]]:
    """Teams by name, or students by id, email or name. Also, by its place, what is wrong with any other name."""
    by_id: dict[str, set[Enrolment | Team]] = {}
    by_name: dict[str, set[Enrolment | Team]] = defaultdict(set)
    if assignment.team_set_id:
        nobody = "No team in this assignment's set is called"
        for team in Team.objects.filter(team_set=assignment.team_set_id):
            by_id[team.name] = {team}
            by_name[team.name.casefold()].add(team)
    else:
        nobody = "No current student has the name, email or id"
        for student in students_of_class(assignment):
            by_id |= {key: {student} for key in (f"person-{student.pk}", student.key, *student.other_ids)}
            for name in (student.email, student.name):
                by_name[name.casefold()].add(student)
    found: list[Enrolment | Team] = []
    faults = {}
    for place, name in enumerate(names):
        matches = by_id.get(name) or by_name.get(name.casefold(), set())
        if len(matches) == 1:
            found += matches
        else:
            faults[place] = f"More than one matches “{name}”. Use an email or id." if matches else f"{nobody} “{name}”."
    return found, faults
