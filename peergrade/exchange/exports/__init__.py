"""Files out. Each export is a function that yields rows, the header first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from peergrade.courses.models import Enrolment
from peergrade.exchange.exports import gradebooks, research, results, reviews
from peergrade.exchange.exports.selection import Selection
from peergrade.exchange.tables.writers import Rows, csv_chunks, xlsx_chunks

__all__ = ["EXPORTS", "Export", "Selection", "exports_for"]


@dataclass(frozen=True)
class Export:
    title: str
    description: str
    rows: Callable[[Selection], Rows]
    for_lms: bool = False
    # Its rows cannot be narrowed to a section.
    whole_class: bool = False

    @property
    def file_types(self) -> tuple[str, ...]:
        return ("csv",) if self.for_lms else ("csv", "xlsx")

    def chunks(self, selection: Selection, file_type: str = "csv") -> Iterator[bytes]:
        if file_type == "xlsx":
            return xlsx_chunks(self.rows(selection), self.title[:25])
        return csv_chunks(self.rows(selection), bom=not self.for_lms)


EXPORTS = {
    "canvas": Export(
        "Canvas gradebook",
        "Grades and reviewing marks out of 100. In Canvas, choose Grades, then Import.",
        gradebooks.canvas_rows,
        for_lms=True,
    ),
    "moodle": Export(
        "Moodle gradebook",
        "The same for Moodle. Choose Grades, then Import, and map the first column to the field that it names.",
        gradebooks.moodle_rows,
        for_lms=True,
    ),
    "grades": Export(
        "Grades", "A row per submission: the peers' grade, the staff's, and the result.", results.grade_rows
    ),
    "payments": Export("Payments", "A row per reviewer: their payment and its uncertainty.", results.payment_rows),
    "reviews": Export("Reviews", "Every review that counts now, with names and comments.", reviews.review_rows),
    "research": Export(
        "Research data",
        "Scores with no names or comments. Importing it gives the same payments. People are numbered in the "
        "order they were enrolled, so someone with the class list could tell who is who.",
        research.ordered_rows,
        whole_class=True,
    ),
    "research-shuffled": Export(
        "Research data, shuffled",
        "The same with people numbered at random, for sharing. Its payments differ as another seed's would.",
        research.shuffled_rows,
        whole_class=True,
    ),
}


def exports_for(me: Enrolment) -> dict[str, Export]:
    return {name: export for name, export in EXPORTS.items() if not (export.whole_class and me.is_limited)}
