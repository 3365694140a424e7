"""Files that Canvas's and Moodle's gradebook imports accept unchanged. Everything is out of 100."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, Q, QuerySet

from peergrade.courses.models import Course, Enrolment, MarkSheet, Part, StudentGrade
from peergrade.exchange.exports.selection import CHUNK, Selection, distinct
from peergrade.exchange.tables.writers import Cell, Rows

# Canvas silently drops a column with one of these in its heading.
_CANVAS_RESERVED = re.compile(r"(Current|Final|Override)\s+(Score|Points|Grade|Status)", re.IGNORECASE)
_MOODLE_FIELDS = {"email": "Email address", "login": "Username", "external_id": "ID number"}


@dataclass(frozen=True)
class _Item:
    heading: str
    values: dict[int, float]
    # Reviews done and due, for a reviewing mark.
    effort: dict[int, tuple[int, int]] | None = None

    def cell(self, person: Enrolment) -> Decimal | None:
        value = self.values.get(person.pk)
        # Moodle refuses the whole file for one grade that is out of range.
        return None if value is None else Decimal(f"{min(max(value, 0.0), 100.0):.2f}")


def _items(selection: Selection) -> Iterator[_Item]:
    shown = [(*titled, part) for part in (Part.GRADES, Part.MARKS) for titled in selection.assignment_sheets(part)]
    for title, sheet, part in sorted(shown, key=lambda one: one[1].assignment_id or 0):
        if part == Part.GRADES:
            grades = StudentGrade.objects.on(sheet).with_student_id().exclude(grade=None).exclude(student_id=None)
            if values := dict(grades.values_list("student_id", "grade")):
                yield _Item(f"{title} submission", values)
        elif sheet.marks_per_assignment:
            yield _mark_item(f"{title} reviewing", sheet)
    if not selection.assignment and (whole := selection.own_sheet()):
        yield _mark_item("Peer reviewing", whole)


def _mark_item(heading: str, sheet: MarkSheet) -> _Item:
    rows = list(sheet.marks.values_list("enrolment", "mark", "reviews_done", "reviews_due"))
    marks = {pk: mark for pk, mark, _, _ in rows if mark is not None}
    return _Item(heading, marks, {pk: (done, due) for pk, _, done, due in rows if due})


def _students(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False)


def _with_results(selection: Selection, items: list[_Item]) -> Iterator[Enrolment]:
    everyone = selection.scope.narrow(_students(selection.course)).order_by("sort_name", "pk").iterator(CHUNK)
    return (person for person in everyone if any(person.pk in item.values for item in items))


def canvas_rows(selection: Selection) -> Rows:
    items = list(_items(selection))
    # Canvas takes a number in round brackets for an assignment's id.
    headings = (re.sub(r"\((\d+)\)", r"[\1]", _CANVAS_RESERVED.sub(r"\1-\2", item.heading)) for item in items)
    yield ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", *distinct(headings)]
    yield ["    Points Possible", "", "", "", "", *[100] * len(items)]
    for person in _with_results(selection, items):
        sis_id = "" if person.external_id in (person.lms_id, person.email, person.name) else person.external_id
        identity = str(person), person.lms_id, sis_id, person.login or person.email, person.section
        yield [*identity, *(item.cell(person) for item in items)]


def moodle_identity(course: Course) -> tuple[str, str, int]:
    """The field that most students have, Moodle's name for it, and how many students lack it."""
    lacking = _students(course).aggregate(
        **{f"no_{field}": Count("pk", filter=Q(**{field: ""})) for field in _MOODLE_FIELDS}
    )
    field = min(_MOODLE_FIELDS, key=lambda field: lacking[f"no_{field}"])
    return field, _MOODLE_FIELDS[field], lacking[f"no_{field}"]


def moodle_rows(selection: Selection) -> Rows:
    """A student whom Moodle cannot identify would fail the whole import, so is left out."""
    items = list(_items(selection))
    field, heading, _ = moodle_identity(selection.course)
    header = [heading]
    for item in items:
        header += [item.heading] if item.effort is None else [item.heading, f"{item.heading} feedback"]
    yield header
    for person in _with_results(selection, items):
        row: list[Cell] = [getattr(person, field)]
        for item in items:
            row.append("-" if (cell := item.cell(person)) is None else cell)
            if item.effort is not None:
                effort = item.effort.get(person.pk)
                row.append(f"Completed {effort[0]} of {effort[1]} reviews" if effort else "")
        if row[0]:
            yield row
