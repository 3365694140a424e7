"""Removing what an import added, except where later work has come to rest on it."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import CASCADE, SET_NULL, Exists, ForeignObjectRel, Model, OuterRef, QuerySet
from django.db.models.deletion import get_candidate_relations_to_delete

from peergrade.courses.models import MarkSheet

# Links that are nobody's work, and so keep nothing. Nor do the rows of a sheet, which are made again.
BYPRODUCTS = {
    "courses.auditentry.student",
    "courses.authorship.submission",
    "courses.doubt.assignment",
    "courses.doubt.student",
    "courses.reminder.enrolment",
    "courses.spotcheck.grade",
    "courses.spotcheck.submission",
    "courses.submission_former_authors.enrolment",
}


def remove_unused(rows: QuerySet[Any]) -> None:
    """A row that any other table points at stays, so a new table is safe without being named here."""
    if not rows.exists():
        return
    byproducts = []
    for link in _links_to(rows.model):
        model, field = link.field.model, link.field.name
        is_on_a_sheet = any(each.related_model is MarkSheet for each in model._meta.fields)
        if is_on_a_sheet or f"{model._meta.label_lower}.{field}" in BYPRODUCTS:
            byproducts.append(link)
        else:
            rows = rows.exclude(Exists(model._base_manager.filter(**{field: OuterRef("pk")})))
    _remove(rows, byproducts)


def remove(rows: QuerySet[Any]) -> None:
    """With whatever hangs on them."""
    _remove(rows, _links_to(rows.model))


def _remove(rows: QuerySet[Any], links: Iterable[ForeignObjectRel]) -> None:
    """A statement for each table. `delete` would load every row, and follow its links a few hundred at a time."""
    for link in links:
        linked = link.field.model._base_manager.filter(**{f"{link.field.name}__in": rows})
        if link.on_delete is SET_NULL:
            linked.update(**{link.field.name: None})
        elif link.on_delete is CASCADE:
            linked.delete()
    rows._raw_delete(rows.db)


def _links_to(model: type[Model]) -> Iterator[ForeignObjectRel]:
    for link in get_candidate_relations_to_delete(model._meta):
        assert isinstance(link, ForeignObjectRel)
        yield link
