"""Stopping at the first hundred faults. The framework would describe every one, however many were sent."""

from collections.abc import Mapping
from itertools import takewhile
from types import SimpleNamespace
from typing import Any

from rest_framework import serializers as s

from peergrade.api.errors import MOST_FAULTS


class FaultLimit:
    """Makes the lists and mappings of one request's serializer stop checking once enough is wrong."""

    def __init__(self) -> None:
        self.found = 0

    def apply_to(self, field: Any) -> None:
        if isinstance(field, s.Serializer):
            for inner in field.fields.values():
                self.apply_to(inner)
        elif isinstance(field, s.ListSerializer | s.ListField | s.DictField):
            self.apply_to(field.child)
            self._count_faults_of(field.child)
            if not isinstance(field, s.ListSerializer):
                self._cut_short(field)

    def _has_room(self, _: object = None) -> bool:
        return self.found < MOST_FAULTS

    def _count_faults_of(self, child: Any) -> None:
        check = child.run_validation

        def counted(data: Any) -> Any:
            if not self._has_room():
                raise s.ValidationError({})
            before = self.found
            try:
                return check(data)
            except s.ValidationError as error:
                self.found = before + _count(error.detail)
                raise

        child.run_validation = counted

    def _cut_short(self, field: Any) -> None:
        """A list of serializers needs none of this, as it is measured before it is checked."""
        check = field.run_child_validation

        def shortened(data: Any) -> Any:
            if isinstance(data, Mapping):
                return check(SimpleNamespace(items=lambda: takewhile(self._has_room, data.items())))
            return check(takewhile(self._has_room, data))

        field.run_child_validation = shortened


def _count(detail: Any) -> int:
    if isinstance(detail, dict | list):
        return sum(map(_count, detail.values() if isinstance(detail, dict) else detail))
    return 1
