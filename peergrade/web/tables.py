"""Sorting, searching and filtering a table from the query string. For parts/search.html and the `sort_heading` tag."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from django.db.models import F, Q, QuerySet
from django.http import HttpRequest

from peergrade.courses.access import Scope
from peergrade.courses.models import Assignment, SectionMember, TeamSet

_Rows = TypeVar("_Rows", bound=QuerySet[Any])
LONGEST_SEARCH = 200


def search_text(request: HttpRequest) -> str:
    # PostgreSQL refuses NUL in text.
    return request.GET.get("q", "").replace("\0", "").strip()[:LONGEST_SEARCH]


def section_asked(request: HttpRequest) -> int | None:
    """`?section=` takes a section's id, or 0 for those who are in none."""
    asked = request.GET.get("section", "")
    return int(asked[:18]) if asked.isdecimal() else None


def scope_of(request: HttpRequest) -> Scope:
    """Once a page has entered its course."""
    me = vars(request).get("me")
    return Scope(me, section_asked(request) if me and me.is_staff else None)


def searched(request: HttpRequest, rows: _Rows, person: str = "") -> _Rows:
    """Rows whose person matches `?q=`. `person` is the path to an enrolment; empty if the rows are enrolments."""
    text = search_text(request)
    if not text:
        return rows
    prefix = f"{person}__" if person else ""
    # A section must be named in full, or "Section 1" would find 10 to 12 as well.
    in_section = SectionMember.objects.filter(section__name__iexact=text).values("enrolment")
    matches = Q(**{f"{prefix}pk__in": in_section})
    # Addresses are stored in lower case, and changing every row's case would be most of the work.
    matches |= Q(**{f"{prefix}email__contains": text.lower()})
    for field in (f"{prefix}name", f"{prefix}external_id"):
        matches |= Q(**{f"{field}__icontains": text})
    return rows.filter(matches)


def searched_work(request: HttpRequest, rows: _Rows, assignment: Assignment, work: str = "") -> _Rows:
    """Rows whose work matches `?q=`, by any author, its team or its id. `work` is the path to a submission."""
    text = search_text(request)
    if not text:
        return rows
    prefix = f"{work}__" if work else ""
    by_author = searched(request, assignment.authorships.all(), "enrolment").values("submission")
    lookups = {"pk__in": by_author, "team__name__icontains": text, "external_id__icontains": text}
    return rows.filter(Q(_connector=Q.OR, **{prefix + lookup: value for lookup, value in lookups.items()}))


def searched_teams(request: HttpRequest, rows: _Rows, team_set: TeamSet) -> _Rows:
    """Teams that match `?q=`, by name or by any member."""
    text = search_text(request)
    if not text:
        return rows
    members = team_set.memberships.filter(enrolment__in=searched(request, team_set.course.enrolments.all()))
    return rows.filter(Q(name__icontains=text) | Q(pk__in=members.values("team")))


def sort_asked(request: HttpRequest, columns: Collection[str], default: str) -> str:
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
