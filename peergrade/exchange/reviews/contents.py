"""What a column holds, judged by its cells alone."""

from collections.abc import Callable
from enum import Enum, auto
from weakref import WeakKeyDictionary

import numpy as np

from peergrade.exchange.ids import EMAIL, name_key
from peergrade.exchange.numbers import number, number_in_name
from peergrade.exchange.reviews.level_names import is_level_name
from peergrade.exchange.reviews.times import is_time
from peergrade.exchange.tables import Column

NO_ANSWER = {"", "-", "–", "—", "?", "n/a", "na", "#n/a", "nan", "null", "not applicable"}
_SAMPLE = 500
_MOST_NAMES = 20_000


class Holds(Enum):
    NOTHING = auto()
    TIMES = auto()
    ADDRESSES = auto()
    SCORES = auto()
    # Short texts and long numbers: names and ids, or levels that we do not know.
    LABELS = auto()
    SENTENCES = auto()


_judged: WeakKeyDictionary[Column, Holds] = WeakKeyDictionary()


def holds(column: Column) -> Holds:
    if column not in _judged:
        _judged[column] = _judge([cell for cell in _sample(column) if cell.casefold() not in NO_ANSWER])
    return _judged[column]


def _judge(cells: list[str]) -> Holds:
    if not cells:
        return Holds.NOTHING
    if _most(cells, is_time):
        return Holds.TIMES
    if _most(cells, lambda cell: len(cell) < 200 and EMAIL.search(cell)):
        return Holds.ADDRESSES
    if _most(cells, lambda cell: _is_score(cell) and not (cell.isdigit() and len(cell) > 3)):
        return Holds.SCORES
    wordy = sum(cell.count(" ") > 4 or (" " in cell and cell.endswith(("!", "?"))) for cell in cells)
    return Holds.SENTENCES if wordy * 4 > len(cells) else Holds.LABELS


def holds_names(column: Column) -> bool:
    return holds(column) in (Holds.ADDRESSES, Holds.LABELS)


def holds_scores(column: Column) -> bool:
    return _most(_answers(column), _is_score)


def holds_numbers(column: Column) -> bool:
    return _most(_answers(column), lambda cell: number(cell) is not None)


def names_in(column: Column) -> set[str]:
    """The `name_key` of each different value."""
    return {name_key(value[:200]) for value in column.values[:_MOST_NAMES] if value.casefold() not in NO_ANSWER}


def mostly_among(column: Column, names: set[str]) -> bool:
    own = names_in(column)
    return bool(own) and len(own & names) * 2 >= len(own)


def mostly_equal(first: Column, second: Column) -> bool:
    """Whether two columns name the same person in most of the rows where both are filled in."""
    pairs = [pair for pair in zip(first.head(_SAMPLE), second.head(_SAMPLE), strict=True) if all(pair)]
    return sum(name_key(one[:200]) == name_key(other[:200]) for one, other in pairs) * 5 > 4 * len(pairs)


def _sample(column: Column) -> list[str]:
    return list(column.take(np.flatnonzero(~column.blank())[:_SAMPLE]))


def _answers(column: Column) -> list[str]:
    cells = _sample(column)
    return [cell for cell in cells if cell.casefold() not in NO_ANSWER] or cells


def _most(cells: list[str], test: Callable[[str], object]) -> bool:
    passed = {cell: bool(test(cell)) for cell in set(cells)}
    return sum(map(passed.__getitem__, cells)) * 2 > len(cells)


def _is_score(cell: str) -> bool:
    return number(cell) is not None or number_in_name(cell) is not None or is_level_name(cell)
