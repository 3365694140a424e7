"""A course's page about its LMS: the class list, and what became of each grade."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, visible
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.lti import queries
from peergrade.lti.actions import duplicates, grades, linking, places, roles, roster
from peergrade.lti.models import CourseLink, Delivery
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.tables import searched

TAB = "course-settings"
MOST_NAMES, MOST_DUPLICATES = 20, 500
FILTERS = ("column", "status", "q")


def course(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    link = queries.link_of(me.course)
    if link is None:
        code = linking.code_for(me) if me.is_instructor else ""
        return show(request, "lti/no_lms.html", me, tab=TAB, any_lms=queries.enabled_platforms().exists(), code=code)
    rows = queries.by_student(link, searched(request, _narrowed(link, request.GET), "member__enrolment"))
    columns = queries.column_totals(link)
    is_narrowed = any(request.GET.get(name) for name in (*FILTERS, "delivery"))
    missing, pairs = visible(me, queries.missing_members(link)), queries.duplicates(link)
    return show(
        request,
        "lti/course.html",
        me,
        tab=TAB,
        link=link,
        waiting=sum(totals[Delivery.Status.WAITING] for _, totals in columns),
        columns=columns,
        page=paginate(request, rows, count=None if is_narrowed else sum(totals.total() for _, totals in columns)),
        is_narrowed=is_narrowed,
        missing=missing[:MOST_NAMES],
        missing_count=missing.count(),
        duplicates=pairs[:MOST_DUPLICATES],
        strangers=queries.strangers(link).count(),
        in_doubt=queries.roles_in_doubt(link)[:MOST_NAMES] if me.is_instructor else (),
        nameless=queries.nameless(link).count(),
        groups_choices=CourseLink.GroupsAs.choices if me.is_instructor and queries.sends_groups(link) else (),
        is_unused=queries.is_unused(me.course),
    )


@require_POST
def sync_roster(request: HttpRequest, course_id: int) -> HttpResponse:
    roster.ask_for_sync(_enter(request, course_id)[1])
    return redirect("lti-course", course_id)


@require_POST
def drop_missing(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    problems: list[str] = []
    dropped = roster.drop_missing(link, me, problems)
    messages.success(request, " ".join([f"People dropped: {dropped:,}.", *problems]))
    return redirect("lti-course", course_id)


@require_POST
def join_duplicates(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    joined = duplicates.join(link, me, set(request.POST.getlist("member")))
    messages.success(request, f"Pairs joined: {joined:,}.")
    return redirect("lti-course", course_id)


@require_POST
def decide_role(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    person = roles.decide(link, me, request.POST.get("member", ""), request.POST.get("role", "")).enrolment
    messages.success(request, f"Saved the role of {name_for_staff(me, person)}: {person.role}.")
    return redirect("lti-course" if person != me else "course", course_id)


@require_POST
def use_groups(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    places.use_groups_as(link, me, request.POST.get("groups_as", ""))
    messages.success(request, "Saved what the LMS's groups become.")
    return redirect("lti-course", course_id)


@require_POST
def link_existing(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    linked = linking.move_link(link, me, request.POST.get("code", ""))
    messages.success(request, f"{linked} is now linked. Join any students whom it had already, under Class list.")
    return redirect("lti-course", linked.pk)


@require_POST
def try_now(request: HttpRequest, course_id: int) -> HttpResponse:
    grades.try_now(_enter(request, course_id)[1])
    return redirect("lti-course", course_id)


@require_POST
def send_again(request: HttpRequest, course_id: int) -> HttpResponse:
    me, link = _enter(request, course_id)
    count = grades.send_again(link, me, _narrowed(link, request.POST), overwrite="overwrite" in request.POST)
    messages.success(request, f"Grades queued to be checked and sent: {count:,}.")
    view = {name: value for name in (*FILTERS, "page") if (value := request.GET.get(name))}
    return redirect(f"{reverse('lti-course', args=[course_id])}?{urlencode(view)}")


def _enter(request: HttpRequest, course_id: int) -> tuple[Enrolment, CourseLink]:
    me = enter_course(request, course_id, INSTRUCTORS)
    return me, get_object_or_404(CourseLink, course=me.course)


def _narrowed(link: CourseLink, given: Any) -> QuerySet[Delivery]:
    wanted = {}
    for name, field in (("column", "column"), ("delivery", "pk")):
        if number := given.get(name):
            if not (number.isascii() and number.isdecimal() and len(number) < 19):
                raise Http404
            wanted[field] = number
    if status := given.get("status"):
        if status not in Delivery.Status.values:
            return queries.deliveries(link).none()
        wanted["status"] = status
    return queries.deliveries_where(link, **wanted)
