"""How one student's reviewing mark came about, from the sheets that they may see."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from mechanisms.core.mark_rule import STEADY
from mechanisms.core.steady import CLEAR_PAYMENT, level_and_slope
from mechanisms.runs import never_varied
from peergrade.courses.models import Assignment, Enrolment, MarkRow, MarkSheet, Override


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
