"""Adding a round of revision."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.errors import Refused
from peergrade.web.pages import enter_assignment


@require_POST
def add(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    try:
        later = add_round(assignment, me)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect("assignment", assignment.pk)
    messages.success(request, "The round is added, and only staff see it so far. Give it dates and check its settings.")
    return redirect("assignment-edit", later.pk)
