"""Staff list the speakers, open each talk and watch the count. The page shows no score, so it can be projected."""

from io import BytesIO
from urllib.parse import urlsplit

import segno
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from peergrade.accounts.emails import site_link
from peergrade.courses.access import INSTRUCTORS, STAFF, Scope, visible
from peergrade.courses.actions.talks import listing, running
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, Talk
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.talks.running_order import (
    Tally,
    moment,
    not_listed,
    slots,
    talk_numbered,
    tallies,
    work_of,
)
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.tables import scope_of
from peergrade.web.talks.forms import SpeakersForm

THIS_COMPUTER = ("127.0.0.1", "localhost", "::1")


def talks(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS if request.method == "POST" else STAFF)
    if not assignment.live:
        return redirect("assignment", assignment.pk)
    adds_the_rest = "everyone" in request.POST
    form = SpeakersForm(assignment, request.POST if request.method == "POST" and not adds_the_rest else None)
    if adds_the_rest:
        return _added(request, assignment, listing.add_talks(assignment, me))
    if form.is_valid():
        with refusals(form):
            return _added(request, assignment, listing.add_talks(assignment, me, form.cleaned_data["speakers"]))
    counts, link = tallies(assignment, assignment.talks.all()), site_link("talks-enter", assignment.pk)
    listed = slots(assignment, assignment.talks.all(), scope_of(request))
    rows = [(slot, counts.get(slot.talk.submission_id, Tally())) for slot in listed]
    is_over = phase_now(assignment) in (Assignment.Phase.CLOSED, Assignment.Phase.RELEASED)
    may_run = assignment.within_sections or not me.is_limited
    return show(
        request,
        "talks/talks.html",
        me,
        assignment,
        tab="progress",
        form=form,
        rows=rows,
        on_now=[(slot, tally) for slot, tally in rows if slot.state == Talk.State.OPEN],
        following=next((one for one in listed if one.state == Talk.State.WAITING and not one.is_deserted), None),
        moment=moment(assignment, work_of(Scope(me).narrow(assignment.talks.all()))),
        link=link,
        link_is_local=urlsplit(link).hostname in THIS_COMPUTER,
        not_listed=not_listed(assignment).count(),
        is_over=is_over,
        may_run=may_run and not is_over,
        may_cancel=may_run and assignment.phase != Assignment.Phase.RELEASED,
        may_arrange=me.is_instructor and not is_over,
    )


@require_POST
def run(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    for name, turn in running.TURNS.items():
        if name in request.POST:
            turn(_talk(me, assignment, request.POST[name]), me)
    section = scope_of(request).section
    return redirect(reverse("talks", args=[assignment.pk]) + ("" if section is None else f"?section={section}"))


@require_POST
def arrange(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    if "remove" in request.POST:
        listing.remove_talk(_talk(me, assignment, request.POST["remove"]), me)
    elif "earlier" in request.POST:
        talk = _talk(me, assignment, request.POST["earlier"])
        listing.move_talk(talk, max(talk.position - 1, 1))
    return redirect(reverse("talks", args=[assignment.pk]) + "#running-order")


@require_safe
def code(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """The same for every talk, so it can go on a slide."""
    assignment = enter_assignment(request, assignment_id, STAFF)[1]
    picture = BytesIO()
    segno.make_qr(site_link("talks-enter", assignment.pk), error="m").save(picture, "svg", omitsize=True, light="#fff")
    return HttpResponse(picture.getvalue(), content_type="image/svg+xml")


def _added(request: HttpRequest, assignment: Assignment, count: int) -> HttpResponse:
    messages.success(request, f"Added {count} talk{pluralize(count)}." if count else "They are all listed already.")
    return redirect("talks", assignment.pk)


def _talk(me: Enrolment, assignment: Assignment, number: str) -> Talk:
    talk = talk_numbered(visible(me, assignment.talks.all()), number)
    if talk is None:
        raise Refused("That talk is not on the list.")
    return talk
