"""Checking a released sheet by scoring its frozen input again."""

from collections.abc import Iterator, Mapping

import numpy as np

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.rubric import Earnings, earnings
from mechanisms.models import Run
from mechanisms.runs import compute
from peergrade.courses.models import MarkSheet
from peergrade.courses.queries.grades.grade_rule import regrade, regrade_oldest
from peergrade.courses.queries.marks.effort import effort_on
from peergrade.courses.queries.marks.mark_rule import compute_marks
from peergrade.courses.queries.teams.member_grades import member_differences

# Far below anything shown, and above the rounding that differs between machines.
TOLERANCE = 1e-7
CHECKED = ("payment", "counted_payment", "earned_mark")


class Recomputer:
    """Scores each run once, though a course's sheets share their runs."""

    def __init__(self) -> None:
        self._earned: dict[int, Earnings] = {}

    def differences(self, sheet: MarkSheet) -> list[str]:
        """Empty if every payment, mark and grade on the sheet is what its runs' frozen input gives."""
        parts = [sheet] if sheet.assignment_id else list(sheet.parts.select_related("scoring__run"))
        inputs = [(self._earnings(p.scoring.run), effort_on(p)) for p in parts if p.scoring and p.scoring.run]
        return [
            *_compare(sheet, compute_marks(inputs, sheet.rule).columns),
            *_compare_grades(sheet),
        ]

    def _earnings(self, run: Run) -> Earnings:
        if run.pk not in self._earned:
            self._earned[run.pk] = earnings(*compute(run))
        return self._earned[run.pk]


def _compare(sheet: MarkSheet, fresh: Mapping[str, Floats | Ints]) -> Iterator[str]:
    # A row that only carries an override has no reviews behind it.
    rows = sheet.marks.exclude(reviews_due=0)
    stored = read_numbers(rows, "enrolment", *CHECKED)
    people, *columns = stored[:, np.argsort(stored[0])]
    reviewed = fresh["reviews_due"] > 0
    if not np.array_equal(people, fresh["enrolment"][reviewed]):
        yield "it lists other people than its runs do"
        return
    for name, old in zip(CHECKED, columns, strict=True):
        new = fresh[name][reviewed]
        for row in np.flatnonzero(~np.isclose(old, new, rtol=0, atol=TOLERANCE, equal_nan=True)):
            yield f"enrolment {people[row]:.0f}: {name} is {old[row]:.6g}, but recomputes as {new[row]:.6g}"
    for shown in rows.filter(overridden=False).only("enrolment", "mark", "earned_mark", "carried").iterator():
        if shown.mark != shown.mark_unless_overridden:
            yield f"enrolment {shown.enrolment_id}: the mark shown is not the mark earned, and there is no override"


def _compare_grades(sheet: MarkSheet) -> Iterator[str]:
    if not (sheet.scoring and sheet.scoring.run):
        return
    fresh = (regrade if sheet.calibration else regrade_oldest)(sheet, sheet.scoring.run)
    yield from member_differences(sheet, fresh["submission"], fresh.pop("before_penalty"))
    stored = read_numbers(sheet.grades.all(), *fresh)
    for name, old in zip(fresh, stored[:, np.argsort(stored[0])], strict=True):
        for row in np.flatnonzero(~np.isclose(old, fresh[name], rtol=0, atol=TOLERANCE, equal_nan=True)):
            work, new = fresh["submission"][row], fresh[name][row]
            yield f"submission {work}: {name} is {old[row]:.6g}, but recomputes as {new:.6g}"
    for pk, shown, earned in sheet.grades.filter(overridden=False).values_list("submission", "grade", "earned_grade"):
        if shown != earned:
            yield f"submission {pk}: the grade shown is not the grade earned, and there is no override"
