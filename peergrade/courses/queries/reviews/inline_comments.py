"""Comments that are tied to a place in the work. A review holds its own as one list, which is replaced whole."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

Stored = list[dict[str, Any]] | None


@dataclass(frozen=True)
class InlineComment:
    # A key of `work_display.parts_of`. A file that is replaced gets new keys.
    part: str = ""
    # In words, such as "src/main.py, line 3".
    place: str = ""
    # The passage, and how many times the same words come earlier in the part.
    quote: str = ""
    occurrence: int = 0
    # Or a point on a page or picture, in percent from its left and top.
    x: int | None = None
    y: int | None = None
    criterion_id: int | None = None
    criterion: str = ""
    # Always Markdown.
    comment: str = ""

    def __str__(self) -> str:
        """For where the work is not at hand, such as a spreadsheet or a report of abuse."""
        where = f"“{' '.join(self.quote.split())}”" if self.quote else f"{self.x}% across and {self.y}% down"
        about = f" ({self.criterion})" if self.criterion else ""
        return f"{self.place}, {where}{about}: {self.comment}"


def as_stored(comments: Iterable[InlineComment]) -> Stored:
    return [asdict(one) for one in comments] or None


def inline_comments_in(stored: Stored) -> list[InlineComment]:
    return [InlineComment(**one) for one in stored or ()]
