"""What staff can correct about how a reviews file is read. The defaults ask nothing."""

import re
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Literal

from peergrade.exchange import limits

EVERY_DOUBT = "*"


class Shape(StrEnum):
    """How a sheet lays its reviews out."""

    ROWS = "rows"
    BLOCKS = "blocks"
    GRID = "grid"


SHAPE_NAMES = {
    Shape.ROWS: "One review, or one score, in each row",
    Shape.BLOCKS: "Blocks: a name and its scores, then the next",
    Shape.GRID: "A grid: the headings name who is reviewed",
}


@dataclass(frozen=True)
class Choices:
    sheet: str = ""
    encoding: str = ""
    # Heading → `Role`, for the columns that were guessed wrongly.
    columns: dict[str, str] = field(default_factory=dict)
    # Criterion → level names, lowest first. A criterion that is not named takes the list that fits it best.
    level_order: dict[str, list[str]] = field(default_factory=dict)
    # A name as typed → the id of the person meant.
    names: dict[str, str] = field(default_factory=dict)
    # Which of two different scores for the same thing counts. "" refuses, unless the format is in time order.
    repeats: Literal["", "first", "last"] = ""
    # Whether the submission column holds authors' ids. "" works it out.
    submissions: Literal["", "authors", "separate"] = ""
    # Leave out, with a note, scores that are blank or cannot be read.
    skip_unreadable: bool = False
    # Accept a lone -1 or 999 as a real score.
    keep_outliers: bool = False
    # The assignment of a file that names none, or only one.
    assignment: str = ""
    # A `Shape`. "" works it out.
    shape: str = ""
    # The header row of the table to read, where several stand one below another. 0 works it out.
    header_row: int = 0
    # How to read a date such as 3/4/2026. "" works it out, or asks if it matters.
    dates: Literal["", "day_first", "month_first"] = ""
    # The keys of the doubts that staff have looked at and dismissed, or `EVERY_DOUBT`.
    trusted: list[str] = field(default_factory=list)

    def fault(self) -> tuple[str, str] | None:
        """A message and the field that it is about, if a choice cannot be stored or used."""
        for name, allowed in (
            ("repeats", ("first", "last")),
            ("submissions", ("authors", "separate")),
            ("dates", ("day_first", "month_first")),
            ("shape", tuple(Shape)),
        ):
            if getattr(self, name) not in ("", *allowed):
                return f"Choose {' or '.join(allowed)}.", name
        if len(self.assignment) > limits.MAX_ID_CHARACTERS:
            return f"Use at most {limits.MAX_ID_CHARACTERS} characters.", "assignment"
        for name, value in asdict(self).items():
            if re.search(r"\\x00|\\ud[89a-f]", repr(value)):
                return "This contains a character that cannot be stored.", name
        return None
