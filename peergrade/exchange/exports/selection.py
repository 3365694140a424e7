from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assignment, Course, MarkSheet, Part
from peergrade.courses.queries.release.parts import parts_offered

# Rows are fetched this many at a time, so an export never holds a whole table.
CHUNK = 2000


@dataclass(frozen=True)
class Selection:
    """Which results to export: one assignment's or the whole course's, the latest or those released."""

    course: Course
    assignment: Assignment | None = None
    stage: str = MarkSheet.Stage.PROVISIONAL
    scope: Scope = WHOLE_CLASS

    @cached_property
    def _sheets(self) -> list[MarkSheet]:
        found = self.course.sheets.filter(stage=self.stage).select_related("assignment", "scoring__run")
        return list(found.filter(assignment=self.assignment) if self.assignment else found.order_by("assignment"))

    def own_sheet(self) -> MarkSheet | None:
        return next((one for one in self._sheets if one.assignment == self.assignment and one.shows(Part.MARKS)), None)

    def assignment_sheets(self, part: Part = Part.MARKS) -> list[tuple[str, MarkSheet]]:
        """Those that show this part, each with a title that no other has."""
        offered = (sheet for sheet in self._sheets if sheet.assignment and part in parts_offered(sheet.assignment))
        sheets = [sheet for sheet in offered if sheet.shows(part)]
        return list(zip(distinct(str(sheet.assignment) for sheet in sheets), sheets, strict=True))


def distinct(names: Iterable[str]) -> list[str]:
    """Other programs match columns and criteria by name, so namesakes are numbered."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate.casefold() in taken:
            copy += 1
            candidate = f"{name} #{copy}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def person_key(pk: int | None, external_id: str | None, email: str | None) -> str:
    """`Enrolment.key`, without loading the row."""
    return external_id or email or (f"person-{pk}" if pk else "")


def person_fields(path: str) -> list[str]:
    """The arguments of `person_key`, as lookups."""
    return [f"{path}__{field}" for field in ("pk", "external_id", "email")]


def rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
