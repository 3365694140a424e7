"""How one student's reviewing mark came about, from the sheets that they may see."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from mechanisms.core.mark_rule import STEADY
from mechanisms.core.steady import CLEAR_PAYMENT, level_and_slope
from mechanisms.runs import never_varied, varied_in
from peergrade.courses.models import Assignment, Enrolment, MarkRow, MarkSheet, Override
from peergrade.courses.queries.marks.results import Result


class Standing(StrEnum):
    """A payment in words: its agreement with other readers."""

    NOT_COMPARED = "Too few others to compare"
    NEVER_VARIED = "Same answers every time"
    ABOVE = "More than typical"
    TYPICAL = "About typical"
    BELOW = "Less than typical"
    BEATS_CHANCE = "More than guessing"
    UNCLEAR = "Too early to tell"
    CHANCE = "No more than guessing"


@dataclass(frozen=True)
class Line:
    """The steady rule's terms. `shift` is the slope times the gap to the class payment."""

    level: float
    slope: float
    shift: float
    class_is_unclear: bool

    @property
    def full_mark(self) -> float:
        return min(max(self.level + self.shift, 0), 100)

    @property
    def points_moved(self) -> int:
        """As a reader would get it from the two rounded marks."""
        return abs(round(self.full_mark) - round(self.level))

    @property
    def per_hundredth(self) -> float:
        return self.slope / 100


@dataclass(frozen=True)
class Undone:
    """Reviews that staff counted as not done, for one reason."""

    assignment: Assignment | None
    reviews: int
    reason: str


@dataclass(frozen=True)
class WorkingOut:
    sheet: MarkSheet
    row: MarkRow
    line: Line | None
    never_varied: bool
    undone: list[Undone]
    # Assignments in which reviews were due and none was written.
    missed: list[Assignment | None]
    carried: list[Override]

    @property
    def compared_with(self) -> str:
        """Where reviews stayed within sections, the payment that theirs is measured from is their section's."""
        usual, overall = self.row.class_payment, self.sheet.mean_payment
        return "section" if usual is not None and overall is not None and abs(usual - overall) > 1e-9 else "class"


def working_out(sheet: MarkSheet, row: MarkRow, student: Enrolment) -> WorkingOut:
    parts = [sheet] if sheet.assignment_id else sheet.parts.all()
    rows = MarkRow.objects.filter(sheet__in=parts, enrolment=student).order_by("sheet__assignment")
    found = list(rows.select_related("sheet__assignment", "sheet__scoring"))
    runs = [one.sheet.scoring.run_id for one in found if one.sheet.scoring and one.sheet.scoring.run_id]
    overrides = student.overrides.filter(
        kind=Override.Kind.MARK, reaches_course=True, assignment__in=[one.sheet.assignment_id for one in found]
    )
    return WorkingOut(
        sheet=sheet,
        row=row,
        line=_line(sheet, row),
        never_varied=never_varied(runs, student.pk),
        undone=[
            Undone(one.sheet.assignment, times, reason)
            for one in found
            for reason, times in Counter(one.undone_reasons or ()).items()
        ],
        missed=[
            one.sheet.assignment for one in found if one.reviews_due and not (one.reviews_done or one.undone_reasons)
        ],
        carried=list(overrides.select_related("assignment")) if row.carried else [],
    )


def standings(results: list[Result], student: Enrolment) -> list[Standing | None]:
    """One for each assignment's result. None where no review was done, or the marks are not shown."""
    runs = [one.sheet.scoring.run_id if one.sheet.scoring else None for one in results]
    varied = varied_in([run for run in runs if run], student.pk)
    return [
        _standing(one.sheet, one.reviewing, varied.get(run or 0, True))
        if one.reviewing and one.reviewing.reviews_done
        else None
        for one, run in zip(results, runs, strict=True)
    ]


def _standing(sheet: MarkSheet, row: MarkRow, has_varied: bool) -> Standing:
    if row.payment is None:
        return Standing.NOT_COMPARED
    if not has_varied:
        return Standing.NEVER_VARIED
    if line := _line(sheet, row):
        return Standing.TYPICAL if not line.points_moved else Standing.ABOVE if line.shift > 0 else Standing.BELOW
    if row.payment <= 0:
        return Standing.CHANCE
    return Standing.BEATS_CHANCE if (row.payment_low or 0) > 0 else Standing.UNCLEAR


def _line(sheet: MarkSheet, row: MarkRow) -> Line | None:
    if sheet.rule.kind != STEADY or row.class_payment is None:
        return None
    usual, error = np.array([[row.class_payment], [row.error]], np.float64)
    (level,), (slope,) = level_and_slope(usual, error, base=sheet.base, luck=sheet.luck)
    shift = 0 if row.payment is None else slope * (row.payment - row.class_payment)
    return Line(float(level), float(slope), float(shift), row.class_payment < CLEAR_PAYMENT)


def marked_with_unclear_class(sheet: MarkSheet) -> int:
    """How many students are compared with a class, or a section, that agreed little more than chance."""
    return sheet.marks.filter(class_payment__lt=CLEAR_PAYMENT, reviews_done__gt=0).count()
