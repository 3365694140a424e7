"""Frozen results to and from JSON. Field names are stored: give a new field a default, and rename none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from mechanisms.core.arrays import frozen

_Record = TypeVar("_Record")
_PLAIN = (float, int, str, bool)
_hints = cache(get_type_hints)


@dataclass(frozen=True)
class _RebuiltWhenRead(Sequence[Any]):
    """What a field that is annotated as a Sequence gets, as most readers want few of its items or none."""

    hint: Any
    stored: list[Any]

    def __len__(self) -> int:
        return len(self.stored)

    def __getitem__(self, place: Any) -> Any:
        found = self.stored[place]
        return _RebuiltWhenRead(self.hint, found) if isinstance(place, slice) else _rebuild(self.hint, found)


def to_json(value: object) -> Any:
    """Dataclasses become objects, tuples and arrays become lists, and NaN becomes null."""
    if is_dataclass(value):
        return {field.name: to_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, tuple | list | _RebuiltWhenRead):
        return [to_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def from_json(kind: type[_Record], stored: Any) -> _Record:
    """Rebuild a dataclass, following its annotations."""
    return cast(_Record, _rebuild(kind, stored))


def _rebuild(hint: Any, stored: Any) -> Any:
    if stored is None:
        return math.nan if hint is float else None
    if hint in _PLAIN:
        return stored
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _rebuild(next(part for part in parts if part is not NoneType), stored)
    if origin is tuple:
        return tuple(_rebuild(parts[0], item) for item in stored)
    if origin is Sequence:
        return _RebuiltWhenRead(parts[0], stored)
    if np.ndarray in (origin, getattr(getattr(origin, "__value__", None), "__origin__", None)):
        return frozen(np.array(stored, dtype=(get_args(parts[-1]) or parts)[0]))
    if isinstance(hint, type) and is_dataclass(hint):
        return hint(**{name: _rebuild(_hints(hint)[name], item) for name, item in stored.items()})
    return stored
