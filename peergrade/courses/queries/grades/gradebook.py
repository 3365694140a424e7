"""The gradebook: for a page of students, their grades, what they completed and their reviewing marks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from peergrade.courses.models import (
    Assessment,
    Assignment,
    Authorship,
    Course,
    Enrolment,
    MarkRow,
    MarkSheet,
    Part,
    StudentGrade,
)
from peergrade.courses.queries.release.parts import Shown, by_part
from peergrade.courses.queries.reviews.quota import due_and_done
from peergrade.courses.queries.submissions.authors import OWN_DAYS_LATE

# By enrolment and sheet: the number, and whether staff overrode it.
Numbers = dict[tuple[int, int], tuple[float | None, bool]]


@dataclass(frozen=True)
class Column:
    """An assignment or, with None, the whole course."""

    assignment: Assignment | None
    shown: Shown
    provisional: MarkSheet | None


@dataclass(frozen=True)
class Figure:
    """The released number if that part is released, and otherwise the provisional one."""

    value: float | None
    overridden: bool
    # The provisional number, where it differs from the released one.
    newer: float | None


@dataclass(frozen=True)
class Cell:
    column: Column
    grade: Figure
    mark: Figure
    # Null where they handed in nothing.
    days_late: int | None
    reviews_done: int
    reviews_due: int


@dataclass(frozen=True)
class Line:
    student: Enrolment
    cells: list[Cell]
    course: Cell


def columns_of(course: Course) -> list[Column]:
    """Every assignment that has opened, and lastly the course."""
    sheets = defaultdict(list)
    for sheet in course.sheets.exclude(stage=MarkSheet.Stage.SUPERSEDED):
        sheets[sheet.assignment_id, sheet.stage].append(sheet)

    def column(assignment: Assignment | None) -> Column:
        pk = assignment.pk if assignment else None
        provisional = next(iter(sheets[pk, MarkSheet.Stage.PROVISIONAL]), None)
        return Column(assignment, by_part(sheets[pk, MarkSheet.Stage.RELEASED]), provisional)

    return [column(each) for each in (*course.assignments.exclude(phase=Assignment.Phase.DRAFT), None)]


def lines_of(students: Sequence[Enrolment], columns: Sequence[Column]) -> list[Line]:
    sheets = [sheet for column in columns for sheet in (*column.shown.values(), column.provisional) if sheet]
    parts = Authorship.objects.filter(enrolment__in=students).annotate(days=OWN_DAYS_LATE)
    lateness = {row[:2]: row[2] for row in parts.values_list("enrolment", "assignment", "days")}
    mark_rows = MarkRow.objects.filter(sheet__in=sheets, enrolment__in=students)
    grade_rows = StudentGrade.objects.on(*sheets).of(*students).with_student_id()
    marks = {row[:2]: row[2:] for row in mark_rows.values_list("enrolment", "sheet", "mark", "overridden")}
    grades = {row[:2]: row[2:] for row in grade_rows.values_list("student_id", "sheet", "grade", "overridden")}
    counted = due_and_done(Assessment.objects.filter(reviewer__in=students))
    effort = {row[:2]: row[2:] for row in counted.values_list("reviewer", "assignment", "due", "done")}

    marked = {row[:2]: row[2:] for row in mark_rows.values_list("enrolment", "sheet", "reviews_due", "reviews_done")}

    def cell(student: int, column: Column) -> Cell:
        assignment = column.assignment
        key = (student, assignment.pk if assignment else 0)
        due, done = effort.get(key, (0, 0))
        if assignment and assignment.reviewing_is_over and column.provisional:
            # As the mark counts them, with skipping, excusals and reviews that were thrown out.
            due, done = marked.get((student, column.provisional.pk), (0, 0))
        return Cell(
            column,
            _figure(grades, student, column, Part.GRADES),
            _figure(marks, student, column, Part.MARKS),
            lateness.get(key),
            done,
            due,
        )

    rows = ((student, [cell(student.pk, column) for column in columns]) for student in students)
    return [Line(student, cells[:-1], cells[-1]) for student, cells in rows]


def _figure(numbers: Numbers, student: int, column: Column, part: Part) -> Figure:
    def on(sheet: MarkSheet | None) -> tuple[float | None, bool]:
        return numbers.get((student, sheet.pk if sheet else 0), (None, False))

    (value, overridden), (latest, _) = on(column.shown.get(part) or column.provisional), on(column.provisional)
    differs = latest is not None and (value is None or round(latest) != round(value))
    return Figure(value, overridden, latest if differs else None)
