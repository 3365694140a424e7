"""Keeping what an import changes in any table, and working out what undoing it should put back.

Later work by hand stays. A field goes back only if it still holds what the import left there. In a table with an
`import_id`, which every write by hand clears, a row goes back only if it still carries this import's.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.apps import apps
from django.db.models import Model, QuerySet
from django.utils import timezone

from mechanisms.bulk import batches, insert_rows
from peergrade.courses.models import Course, Enrolment, JournalEntry

Values = dict[str, Any]
# A row's id, and its values before and after.
Entry = tuple[int, Values | None, Values | None]


@dataclass(frozen=True)
class Journal:
    """One import's. Rows that it adds in bulk need no entry: they carry its id, or its `stamp` as `created_at`."""

    course: Course
    import_id: int
    stamp: datetime

    @contextmanager
    def watching(self, rows: QuerySet[Any], *fields: str) -> Iterator[None]:
        """Note what the block adds to `rows`, changes and removes. Name `fields` only if it removes none."""
        fields = fields or tuple(name for name in _columns(rows.model) if name not in ("id", "updated_at"))
        before = _read(rows, fields)
        yield
        after = _read(rows, fields)
        entries: list[Entry] = [(pk, old, None) for pk, old in before.items() if pk not in after]
        for pk, new in after.items():
            if pk not in before:
                entries.append((pk, None, new))
            elif changed := [name for name in fields if new[name] != before[pk][name]]:
                entries.append((pk, {name: before[pk][name] for name in changed}, {n: new[n] for n in changed}))
        self.note(rows.model, entries)

    def note(self, model: type[Model], entries: Iterable[Entry]) -> None:
        """A value in `before` that `after` does not name goes back whatever has become of it."""
        same = (self.course.pk, self.import_id, model._meta.label_lower)
        rows = ((*same, pk, _as_json(before), _as_json(after)) for pk, before, after in entries)
        insert_rows(JournalEntry, ["course", "import_id", "model", "row_id", "before", "after"], rows)

    def earlier(self, rows: QuerySet[Any]) -> dict[int, Values]:
        """For each of `rows` that the import changed, the values to put back."""
        entries = [entry for entry in self._entries(rows.model) if entry[1] is not None and entry[2] is not None]
        if "import_id" in _columns(rows.model):
            rows = rows.filter(import_id=self.import_id)
        now = _as_they_are(rows, entries)
        found: dict[int, Values] = {}
        for pk, before, after in entries:
            for name, value in (before or {}).items() if pk in now else ():
                if not after or name not in after or now[pk][name] == after[name]:
                    now[pk][name] = found.setdefault(pk, {})[name] = value
        return _revived(rows.model, found)

    def put_back(self, rows: QuerySet[Any]) -> None:
        """Bring back the rows of this table that the import removed, and restore those of `rows` that it changed."""
        model = rows.model
        removed = {pk: before for pk, before, after in self._entries(model) if before and after is None}
        whole = {pk: values for pk, values in _revived(model, removed).items() if len(values) == len(removed[pk])}
        model._base_manager.bulk_create((model(pk=pk, **values) for pk, values in whole.items()), ignore_conflicts=True)
        stamp = {"updated_at": timezone.now()} if "updated_at" in _columns(model) else {}
        for pk, values in self.earlier(rows).items():
            model._base_manager.filter(pk=pk).update(**values, **stamp)

    def added(self, rows: QuerySet[Any], *, edited_too: bool = False) -> list[int]:
        """Those of `rows` that were added while it was watching, and that nobody has edited since."""
        entries = [entry for entry in self._entries(rows.model) if entry[1] is None]
        now = _as_they_are(rows, entries)
        return [
            pk for pk, _, after in entries if pk in now and (edited_too or (after or {}).items() <= now[pk].items())
        ]

    def is_empty(self) -> bool:
        return not self.course.journal_entries.filter(import_id=self.import_id).exists()

    def discard(self) -> None:
        self.course.journal_entries.filter(import_id=self.import_id).delete()

    def _entries(self, model: type[Model]) -> list[Entry]:
        """The latest first."""
        entries = self.course.journal_entries.filter(import_id=self.import_id, model=model._meta.label_lower)
        return list(entries.order_by("-pk").values_list("row_id", "before", "after"))


def follow_merges(course: Course, kept_for: Mapping[int, int]) -> None:
    """Where an entry names an enrolment that was merged away, name the one that took its place."""
    for label in set(course.journal_entries.values_list("model", flat=True).distinct()):
        fields = [field.attname for field in apps.get_model(label)._meta.fields if field.related_model is Enrolment]
        for side, name, batch in ((s, n, b) for s in ("before", "after") for n in fields for b in batches(kept_for)):
            for entry in course.journal_entries.filter(model=label, **{f"{side}__{name}__in": batch}):
                values = getattr(entry, side)
                values[name] = kept_for[values[name]]
                entry.save(update_fields=[side])


def entries_about(course: Course, model: type[Model], ids: Collection[int]) -> Iterator[JournalEntry]:
    """For erasure, as an entry can hold names and comments."""
    for batch in batches(ids):
        yield from course.journal_entries.filter(model=model._meta.label_lower, row_id__in=batch)


def _columns(model: type[Model]) -> dict[str, Any]:
    return {field.attname: field for field in model._meta.fields}


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else value


def _as_json(values: Values | None) -> str | None:
    return None if values is None else json.dumps(values, default=_plain)


def _read(rows: QuerySet[Any], fields: Collection[str]) -> dict[int, Values]:
    return {pk: dict(zip(fields, map(_plain, rest), strict=True)) for pk, *rest in rows.values_list("pk", *fields)}


def _as_they_are(rows: QuerySet[Any], entries: list[Entry]) -> dict[int, Values]:
    fields = {name for _, _, after in entries for name in after or ()}
    found: dict[int, Values] = {}
    for batch in batches([pk for pk, _, _ in entries]):
        found |= _read(rows.filter(pk__in=batch), fields)
    return found


def _revived(model: type[Model], rows: Mapping[int, Values]) -> dict[int, Values]:
    """As the fields hold them, less any link to a row that has gone."""
    revived = {pk: dict(values) for pk, values in rows.items()}
    for name, field in _columns(model).items():
        given = [values for values in revived.values() if values.get(name) is not None]
        still_there = set()
        for batch in batches([values[name] for values in given]) if field.is_relation else ():
            still_there.update(field.related_model._base_manager.filter(pk__in=batch).values_list("pk", flat=True))
        for values in given:
            if field.is_relation and values[name] not in still_there:
                del values[name]
            else:
                values[name] = field.to_python(values[name])
    return revived
