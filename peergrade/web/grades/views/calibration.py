"""Drawing work to check, saying how other checks were chosen, and applying the correction."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, UNLIMITED_STAFF
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.errors import Refused
from peergrade.courses.queries.grades.spot_checks import queue_for
from peergrade.web.pages import enter_assignment, enter_course


@require_POST
def draw(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, UNLIMITED_STAFF)
    calibrating.draw(assignment, me)
    waiting = [check.submission.pk for check in queue_for(assignment).waiting]
    first = [pk for pk in waiting if str(pk) == request.POST.get("first")] or waiting
    return redirect("staff-grade", first[0]) if first else redirect("spot-checks", assignment.pk)


@require_POST
def how_chosen(request: HttpRequest, course_id: int) -> HttpResponse:
    """One answer can cover every assignment of a file."""
    me = enter_course(request, course_id, INSTRUCTORS)
    at_random = _yes_or_no(request, "at_random")
    asked = [one for one in me.course.assignments.all() if str(one.pk) in request.POST.getlist("assignment")]
    if not asked:
        raise Refused("Say which assignment's staff grades you mean.")
    with transaction.atomic():
        for assignment in asked:
            calibrating.say_how_chosen(assignment, me, at_random=at_random)
    outcome = "count as random checks" if at_random else "replace their own work's grades, and correct no others"
    messages.success(request, f"These staff grades now {outcome}.")
    return redirect("spot-checks", asked[0].pk) if len(asked) == 1 else redirect("release", course_id)


@require_POST
def correction(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    applied = _yes_or_no(request, "applied")
    calibrating.set_correction(assignment, me, applied=applied)
    done = "applied" if applied else "removed"
    messages.success(request, f"The correction is {done}. Students see nothing new until you release the grades.")
    return redirect("spot-checks", assignment.pk)


def _yes_or_no(request: HttpRequest, name: str) -> bool:
    if request.POST.get(name) not in ("yes", "no"):
        raise Refused("Choose yes or no.")
    return request.POST[name] == "yes"
