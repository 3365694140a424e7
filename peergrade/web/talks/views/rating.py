"""A student's phone during the talks. Each rating has an address of its own, so it never lands on the next talk."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from peergrade.courses.access import EVERYONE, STUDENTS, visible
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.actions.talks.running import join_talk
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Talk
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.assignments.due import position_in
from peergrade.courses.queries.assignments.own_part import own_part
from peergrade.courses.queries.reviews.questions import questions_of
from peergrade.courses.queries.reviews.writing import why_closed
from peergrade.courses.queries.talks.audience import rating_due_now, seats_of, work_heard_by
from peergrade.courses.queries.talks.running_order import moment, on_now, slot_of, tallies, work_of
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, enter_review, show
from peergrade.web.reviews.rubric_form import RubricForm


@require_safe
def enter(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """Where the link and the QR code lead."""
    me, assignment = enter_assignment(request, assignment_id, EVERYONE)
    return redirect("talks", assignment.pk) if me.is_staff else _whatever_is_next(me, assignment)


@require_safe
def now(request: HttpRequest, assignment_id: int) -> JsonResponse:
    """For talks.js. It only reads."""
    me, assignment = enter_assignment(request, assignment_id, EVERYONE)
    if not me.is_staff:
        return JsonResponse({"moment": moment(assignment, work_heard_by(assignment, me))})
    talks = visible(me, assignment.talks.all())
    counts = {work: vars(tally) for work, tally in tallies(assignment, on_now(assignment, talks)).items()}
    return JsonResponse({"moment": moment(assignment, work_of(talks)), "counts": counts})


@require_POST
def join(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    join_talk(assignment, me)
    return _whatever_is_next(me, assignment)


def waiting_page(request: HttpRequest, me: Enrolment, assignment: Assignment) -> HttpResponse:
    """A live assignment's own page for a student."""
    # Read first, so that a talk which opens while the page is made still counts as news.
    made_at = moment(assignment, work_heard_by(assignment, me))
    own = own_part(assignment, me)
    seats = seats_of(assignment, me, own)
    return show(
        request,
        "talks/waiting.html",
        me,
        assignment,
        moment=made_at,
        phase=phase_now(assignment),
        seats=seats,
        is_excused=own.is_excused,
        current=next((seat for seat in seats if seat.slot.state == Talk.State.OPEN), None),
        unfinished=[seat for seat in seats if seat.may_rate and seat.slot.state != Talk.State.OPEN],
        submission=any(seat.is_own for seat in seats),
        rates_teammates=assignment.rate_teammates
        and any(task.kind == "teammates" for task in position_in(assignment, me).tasks),
        questions=questions_of(assignment),
    )


def rate(request: HttpRequest, assessment_id: int) -> HttpResponse:
    me, assignment, rating = enter_review(request, assessment_id)
    if not assignment.live or rating.kind != Assessment.Kind.PEER:
        return redirect("review", rating.pk)
    form = RubricForm(assignment, request.POST if request.method == "POST" else None, rating)
    if form.is_valid():
        with refusals(form):
            review_writing.submit_review(rating, form.answers(), form.overall(), form.extras())
            messages.success(request, "Your rating is in.")
            return _whatever_is_next(me, assignment)
    if form.is_bound and rating.status in Assessment.DONE:
        messages.info(request, "That rating had already been sent. It counts once.")
        return _whatever_is_next(me, assignment)
    if form.is_bound and form.says_anything():
        with suppress(Refused):
            review_writing.save_draft(rating, form.answers(), form.overall(), form.extras())
    made_at, closed = moment(assignment, work_heard_by(assignment, me)), why_closed(rating)
    written = form.as_written(rating) if closed else None
    context: dict[str, Any] = {"slot": slot_of(rating), "why_closed": closed, "written": written, "moment": made_at}
    return show(request, "talks/rating.html", me, assignment, form=form, rating=rating, **context)


def _whatever_is_next(me: Enrolment, assignment: Assignment) -> HttpResponse:
    rating = rating_due_now(assignment, me)
    return redirect("rate-talk", rating.pk) if rating else redirect("my-assignment", assignment.pk)
