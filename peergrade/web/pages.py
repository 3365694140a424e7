"""What every course page does: check access, take on the course's time zone, and show its navigation."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Count, Model, QuerySet, Value, Window
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from peergrade.courses import access
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF, STUDENTS, Roles
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.people.namesakes import names_for_staff
from peergrade.web.tables import scope_of

PAGE_SIZE = 50

# Route name, label, and who sees it.
Menu = Sequence[tuple[str, str, Roles]]
COURSE_TABS: Menu = (
    ("course", "Assignments", EVERYONE),
    ("my-marks", "My marks", STUDENTS),
    ("course-payments", "Reviewing marks", STAFF),
    ("gradebook", "Gradebook", STAFF),
    ("people", "People", STAFF),
    ("rubrics", "Rubrics", STAFF),
    ("appeals", "Appeals", STAFF),
    ("files", "Import and export", STAFF),
    ("course-settings", "Settings", INSTRUCTORS),
)
ASSIGNMENT_TABS: Menu = (
    ("assignment", "Overview", STAFF),
    ("progress", "Progress", STAFF),
    ("grades", "Grades", STAFF),
    ("team-grades", "Teams", STAFF),
    ("spot-checks", "Spot checks", STAFF),
    ("payments", "Payments", STAFF),
    ("diagnostics", "Diagnostics", STAFF),
    ("assignment-edit", "Settings", INSTRUCTORS),
)
# The progress of live presentations is their running order.
TALKS_TAB = ("progress", "Talks", STAFF)


@dataclass(frozen=True)
class Tab:
    url: str
    label: str
    is_current: bool


def enter_course(request: HttpRequest, course_id: int, roles: Roles) -> Enrolment:
    return _enter(request, access.in_course(request.user, course_id, roles))


def enter_assignment(request: HttpRequest, assignment_id: int, roles: Roles) -> tuple[Enrolment, Assignment]:
    me, assignment = access.in_assignment(request.user, assignment_id, roles)
    return _enter(request, me), assignment


def enter_review(request: HttpRequest, assessment_id: int) -> tuple[Enrolment, Assignment, Assessment]:
    me, assignment, review = access.in_review(request.user, assessment_id)
    return _enter(request, me), assignment, review


def _enter(request: HttpRequest, me: Enrolment) -> Enrolment:
    access.check_address(me, request.resolver_match.kwargs if request.resolver_match else {})
    timezone.activate(me.course.zone)
    vars(request)["me"] = me
    return me


def show(
    request: HttpRequest,
    template: str,
    me: Enrolment,
    assignment: Assignment | None = None,
    /,
    *,
    tab: str = "",
    status: int = 200,
    **context: Any,
) -> HttpResponse:
    """Render a page that extends course_base.html. `tab` is the route name of the tab that it belongs under."""
    timezone.activate(me.course.zone)
    frame: dict[str, Any] = {"me": me, "course": me.course, "assignment": assignment}
    # A template is slow to find that a name is missing.
    frame |= {"assignment_tabs": (), "previewing": ""}
    # One row of tabs: inside an assignment, staff get its tabs in place of the course's.
    if assignment and me.is_staff:
        frame["assignment_tabs"] = _tabs(_assignment_menu(assignment), me, assignment.pk, tab)
    else:
        current = "course" if assignment and tab != "my-marks" else tab
        frame["course_tabs"] = _tabs(COURSE_TABS, me, me.course_id, current)
    access.Scope(me).conceal(value for value in context.values() if isinstance(value, Model))
    if not me.is_staff:
        return render(request, template, frame | context, status=status)
    # Only while a page for staff is written out, so that no id reaches a student's page, an email or a stored text.
    with names_for_staff(me, [me, *context.values()]):
        return render(request, template, frame | context, status=status)


def paginate(
    request: HttpRequest,
    rows: QuerySet[Any],
    size: int = PAGE_SIZE,
    *,
    details: QuerySet[Any] | None = None,
    count: int | None = None,
) -> Page[Any]:
    """For parts/pager.html. One pass over ids both counts the rows and finds the page's.

    Only those are then loaded in full: from `details`, if that has more columns or a cheaper filter than `rows`.
    Give `count` if it is known: the pass can then stop at the page's end.
    Rows about people are narrowed to the section asked for, and to those that the visitor may see.
    """
    scope = scope_of(request)
    rows, count = scope.narrow(rows), count if scope.is_whole else None
    number = _page_asked(request)
    in_all = Window(Count("*")) if count is None else Value(count)
    counted = rows.annotate(rows_in_all=in_all).values_list("pk", "rows_in_all")
    if count is None and rows.query.order_by:
        # This changes no order. Without it PostgreSQL plans to stop at the page's end, though it must count them all.
        counted = counted.order_by("rows_in_all", *rows.query.order_by)
    found = list(counted[(number - 1) * size : number * size])
    if number > 1 and not found:
        number = max(ceil(rows.count() / size), 1)
        found = list(counted[(number - 1) * size : number * size])
    pages: Paginator[Any] = Paginator(range(found[0][1] if found else 0), size)
    loaded = _loaded(request, rows if details is None else details, [pk for pk, _ in found])
    return Page(loaded, number if found else 1, pages)


def page_of_ids(request: HttpRequest, ids: Sequence[int], rows: QuerySet[Any]) -> Page[Any]:
    """As `paginate`, for a list that has already been narrowed to the request's scope and put in order."""
    page = Paginator(ids, PAGE_SIZE).get_page(_page_asked(request))
    return Page(_loaded(request, rows, list(page)), page.number, page.paginator)


def _page_asked(request: HttpRequest) -> int:
    asked = request.GET.get("page", "")
    return max(int(asked[:9]), 1) if asked.isdecimal() else 1


def _loaded(request: HttpRequest, rows: QuerySet[Any], ids: list[int]) -> list[Any]:
    loaded = rows.order_by().in_bulk(ids)
    scope_of(request).conceal(loaded.values())
    return [loaded[pk] for pk in ids if pk in loaded]


def _assignment_menu(assignment: Assignment) -> Menu:
    menu = [TALKS_TAB if assignment.live and entry[0] == "progress" else entry for entry in ASSIGNMENT_TABS]
    absent = ["team-grades"] * (not assignment.team_set_id) + ["grades", "spot-checks"] * assignment.feedback_only
    return [entry for entry in menu if entry[0] not in absent]


def _tabs(menu: Menu, me: Enrolment, pk: int, current: str) -> tuple[Tab, ...]:
    return tuple(
        Tab(reverse(name, args=[pk]), label, name == current)
        for name, label, roles in menu
        if access.has_role(me, roles)
    )
