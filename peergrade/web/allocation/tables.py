"""The lists of the progress page: searched, sorted and paged."""

from typing import Any

import numpy as np
from django.core.paginator import Page
from django.db.models import QuerySet
from django.http import HttpRequest

from mechanisms.bulk import read_ids
from mechanisms.core.arrays import Bools, Ints
from peergrade.courses.models import Assignment
from peergrade.courses.queries.allocation import progress, standings
from peergrade.web.pages import page_of_ids
from peergrade.web.tables import ordered, search_text, searched, searched_work, sort_asked


def student_table(
    request: HttpRequest, assignment: Assignment, students: standings.Students, listed: Bools
) -> tuple[Page[Any], str]:
    """The page, and the order used."""
    sort, places = sort_asked(request, ("name", "done"), "name"), np.flatnonzero(listed)
    if len(places):
        by_name = _places(students.ids, _ids(searched(request, _people_by_name(assignment, sort))))
        places = by_name[listed[by_name]]
    if sort.endswith("done"):
        places = _sorted_by(places, sort, students.done)
    return page_of_ids(request, students.ids[places].tolist(), progress.students_in(assignment)), sort


def work_table(
    request: HttpRequest, assignment: Assignment, work: standings.Work, listed: Bools, default_sort: str
) -> tuple[Page[Any], str]:
    sort, rows = (
        sort_asked(request, ("name", "finished"), default_sort),
        progress.with_review_counts(assignment.submissions.all()),
    )
    if search_text(request):
        listed = listed & np.isin(work.ids, _ids(searched_work(request, assignment.submissions.all(), assignment)))
    if sort.endswith("name") and listed.any():
        by_name = _work_by_name(request, assignment, work, sort)
        places = by_name[listed[by_name]]
    else:
        places = _sorted_by(np.flatnonzero(listed), sort, work.finished, work.started)
    return page_of_ids(request, work.ids[places].tolist(), rows), sort


def _people_by_name(assignment: Assignment, sort: str) -> QuerySet[Any]:
    """The whole course, since an index holds it in this order."""
    return assignment.course.enrolments.order_by("-sort_name" if sort.startswith("-") else "sort_name", "pk")


def _work_by_name(request: HttpRequest, assignment: Assignment, work: standings.Work, sort: str) -> Ints:
    """Work with no sole author comes last, by its team or its id."""
    owned, parts = np.flatnonzero(work.author), []
    if len(owned):
        owned = owned[np.argsort(work.author[owned])]
        parts.append(owned[_places(work.author[owned], _ids(_people_by_name(assignment, sort)))])
    if len(owned) < len(work.ids):
        rest = ordered(
            request, assignment.submissions.filter(author=None), {"name": ("team_id", "external_id")}, "name"
        )
        parts.append(_places(work.ids, _ids(rest[0])))
    return np.concatenate(parts)


def _sorted_by(places: Ints, sort: str, *counts: Ints) -> Ints:
    """Ties keep their order."""
    sign = -1 if sort.startswith("-") else 1
    return places[np.lexsort([sign * column[places] for column in reversed(counts)])]


def _places(known: Ints, ids: Ints) -> Ints:
    """Where each id stands among those `known`, which are in order. Any others are passed over."""
    return np.searchsorted(known, ids[np.isin(ids, known)])


def _ids(rows: QuerySet[Any]) -> Ints:
    ids: Ints = read_ids(rows, "pk", in_order=True)[0]
    return ids
