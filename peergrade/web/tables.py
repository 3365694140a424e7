"""Sorting and searching a table from the query string. For parts/search.html and the `sort_heading` tag."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import F, Q, QuerySet
from django.http import HttpRequest

_Rows = TypeVar("_Rows", bound=QuerySet[Any])
LONGEST_SEARCH = 200


def search_text(request: HttpRequest) -> str:
    # PostgreSQL refuses NUL in text.
    return request.GET.get("q", "").replace("\0", "").strip()[:LONGEST_SEARCH]


def searched(request: HttpRequest, rows: _Rows, person: str = "", also: tuple[str, ...] = ()) -> _Rows:
    """Rows whose person matches `?q=`. `person` is the path to an enrolment; empty if the rows are enrolments."""
    text = search_text(request)
    if not text:
        return rows
    prefix = f"{person}__" if person else ""
    matches = Q()
    for field in (*(prefix + name for name in ("name", "email", "external_id", "section")), *also):
        matches |= Q(**{f"{field}__icontains": text})
    return rows.filter(matches)


def sort_asked(request: HttpRequest, columns: Mapping[str, tuple[str, ...]], default: str) -> str:
    sort = request.GET.get("sort", default)
    return sort if sort.removeprefix("-") in columns else default


def ordered(
    request: HttpRequest, rows: _Rows, columns: Mapping[str, tuple[str, ...]], default: str
) -> tuple[_Rows, str]:
    """Rows in the order of `?sort=name` or `?sort=-name`, and the order used. Missing values come last."""
    sort = sort_asked(request, columns, default)
    fields = [F(field) for field in columns[sort.removeprefix("-")]]
    order = [field.desc(nulls_last=True) if sort.startswith("-") else field.asc(nulls_last=True) for field in fields]
    return rows.order_by(*order, "pk"), sort
