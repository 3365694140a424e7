"""How a file is refused: every problem names its cause and, where there is one, its row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

MAX_LISTED = 50


@dataclass(frozen=True)
class Problem:
    """`row` counts as a spreadsheet does, from 1. `choice` names the import choice that would settle it."""

    message: str
    row: int | None = None
    choice: str = ""

    def __str__(self) -> str:
        return f"Row {self.row}: {self.message}" if self.row else self.message


@dataclass(frozen=True)
class ReadingDoubt:
    """A sign that a file was misunderstood. `key` is the same in the next copy of the same form."""

    key: str
    message: str


class FileError(Exception):
    """A file that cannot be taken as it is. `problems` holds the first few of `total`."""

    def __init__(self, problems: str | Problem | Sequence[Problem], total: int = 0) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        self.total = max(total, len(self.problems))
        # The sheets or tables that staff could choose from, as the preview lists them.
        self.options: dict[str, Any] = {}
        lines = [str(problem) for problem in self.problems]
        if self.total > len(lines):
            lines.append(f"… and {self.total - len(lines):,} more.")
        super().__init__("\n".join(lines))


class Findings:
    """Gathers a file's problems and notes, so that staff hear of all of them at once."""

    def __init__(self, notes: Iterable[str] = ()) -> None:
        self.notes = list(notes)
        self._problems: dict[Problem, None] = {}
        self._unlisted = 0

    def add(self, message: str, row: int | None = None, choice: str = "") -> None:
        if len(self._problems) < 10 * MAX_LISTED:
            self._problems[Problem(message, row or None, choice)] = None
        else:
            self._unlisted += 1

    def add_each(
        self, places: NDArray[Any], rows: NDArray[Any], message: Callable[[int], str], choice: str = ""
    ) -> None:
        """One problem for each index in `places`, worded only for those that will be listed."""
        for place in places[:MAX_LISTED].tolist():
            self.add(message(place), int(rows[place]), choice)
        self._unlisted += max(0, len(places) - MAX_LISTED)

    def refuse_if_any(self) -> None:
        if self._problems:
            problems = sorted(self._problems, key=lambda problem: problem.row or 0)
            raise FileError(problems[:MAX_LISTED], len(problems) + self._unlisted)


def quoted(text: str) -> str:
    """A value as a message shows it: on one line, and short."""
    text = " ".join(text[:200].split())
    return f"“{text if len(text) <= 60 else text[:59] + '…'}”"


def listed(texts: Sequence[str], most: int = 8) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def in_rows(rows: Iterable[int]) -> str:
    """For example "rows 4, 9 and 12 more"."""
    distinct = sorted({int(row) for row in rows if row})
    if not distinct:
        return "in the file"
    more = f" and {len(distinct) - 8:,} more" if len(distinct) > 8 else ""
    return f"row{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:8]))}{more}"
