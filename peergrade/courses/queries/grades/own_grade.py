"""A student's released grade, and each step to it, read from what the sheet kept."""

from dataclasses import dataclass, replace

from mechanisms.core.calibration import Line
from peergrade.courses.models import Assignment, Enrolment, GradeRow, Override, Part, StudentGrade
from peergrade.courses.queries.grades.grade_rule import GradeSum, grade_sum
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.sheets import released_sheet


@dataclass(frozen=True)
class OwnGrade:
    """`row` is None for a student who had handed in nothing."""

    row: GradeRow | None
    override: Override | None
    # How the classmates' points were combined.
    rule: str
    sum: GradeSum | None
    # The correction, if staff applied one to the assignment, with their section's shift in it.
    line: Line | None


def grade_for(assignment: Assignment, author: Enrolment) -> OwnGrade | None:
    """None until the grades are released."""
    sheet = released_sheet(assignment.course, assignment, Part.GRADES)
    if sheet is None:
        return None
    row, verdict = StudentGrade.objects.on(sheet).of(author).first(), verdict_on(sheet)
    line = verdict.comparison.line if verdict.comparison and verdict.is_applied else None
    if line and row:
        line = replace(line, intercept=line.intercept + row.section_shift)
    return OwnGrade(
        row=row,
        override=author.overrides.filter(assignment=assignment, kind=Override.Kind.GRADE).first(),
        rule=Assignment.GradeRule.MEAN if line else sheet.grade_rule,
        sum=grade_sum(sheet, row) if row else None,
        line=line,
    )
