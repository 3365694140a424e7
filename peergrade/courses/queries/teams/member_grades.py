"""Each team member's own grade: the team's, times their factor, less their own late penalty."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.models import Assignment, MarkSheet, StudentGrade


def member_grade(team_grade: Floats | Ints, factor: Floats, penalty: Floats) -> Floats:
    return np.maximum(np.minimum(team_grade * factor, 100) - penalty, 0)


def member_columns(assignment: Assignment, work: Mapping[str, Any], before_penalty: Floats) -> dict[str, Any]:
    """A copy of their team's row for each member. `work` has GradeRow's columns, in order of submission."""
    parts = assignment.authorships.filter(submission__team__isnull=False)
    found = read_numbers(parts, "enrolment", "submission", "submission__days_late", "days_excused", "factor")
    # Work handed in since `work` was read waits for the next sheet.
    found = found[:, np.isin(found[1], work["submission"])]
    member, submission, days_late, excused, factor = found[:, np.argsort(found[0])]
    row = np.searchsorted(work["submission"], submission)
    penalty = np.clip((days_late - excused) * assignment.late_penalty, 0, 100)
    grade = member_grade(before_penalty[row], factor, penalty)
    own = {"member": member.astype(np.int64), "factor": factor, "penalty": penalty}
    return {name: column[row] for name, column in work.items()} | own | {"earned_grade": grade, "grade": grade}


def member_differences(sheet: MarkSheet, submissions: Floats | Ints, before_penalty: Floats | Ints) -> Iterator[str]:
    """Where a member's stored grade is not what their team's gives. `submissions` are in order."""
    rows = StudentGrade.objects.on(sheet).exclude(member=None)
    columns = read_numbers(rows, "member", "submission", "factor", "penalty", "earned_grade", "grade")
    member, submission, factor, penalty, earned, shown = columns
    fresh = member_grade(before_penalty[np.searchsorted(submissions, submission)], factor, penalty)
    shown = np.where(np.isin(member, read_numbers(rows.filter(overridden=True), "member")), fresh, shown)
    for stored in (earned, shown):
        for at in np.flatnonzero(~np.isclose(stored, fresh, equal_nan=True)):
            yield f"enrolment {member[at]:.0f}: the grade is {stored[at]:.6g}, but recomputes as {fresh[at]:.6g}"
