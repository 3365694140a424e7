"""Comparing people's names, putting them in order, and telling apart two that are the same."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

LONGEST_SORT_KEY = 255
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "’": "'"})
_shared: ContextVar[Callable[[], Collection[str]]] = ContextVar("shared", default=tuple)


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
def telling_apart(shared_keys: Callable[[], Collection[str]]) -> Iterator[None]:
    """In this block, a person whose sort key is among these prints with their id. They are fetched once, if needed."""
    token = _shared.set(cache(shared_keys))
    try:
        yield
    finally:
        _shared.reset(token)


def must_be_told_apart(key: str) -> bool:
    return key in _shared.get()()
