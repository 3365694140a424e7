"""Comparing people's names, putting them in order, and telling apart two that are the same."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LONGEST_SORT_KEY = 255
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "’": "'"})
_is_shared: ContextVar[Callable[[str], bool]] = ContextVar("is_shared", default=lambda _: False)


def name_key(name: str) -> str:
    """Equal for "Family, Given" and "given  family"."""
    return " ".join(sorted(name.casefold().replace(",", " ").split()))


def sort_key(text: str) -> str:
    """Compared code point by code point, it puts "Student 2" before "Student 10", and "émile" before "Zoe"."""
    if not text.isascii():
        text = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    plain = " ".join(text.casefold().translate(_PLAIN).split())
    return re.sub(r"0*([0-9]+)", lambda number: f"{len(number[1]):02}{number[1]}", plain)[:LONGEST_SORT_KEY]


@contextmanager
def telling_apart(is_shared: Callable[[str], bool]) -> Iterator[None]:
    """In this block, a person whose sort key is shared prints with their id."""
    token = _is_shared.set(is_shared)
    try:
        yield
    finally:
        _is_shared.reset(token)


def must_be_told_apart(key: str) -> bool:
    return _is_shared.get()(key)
