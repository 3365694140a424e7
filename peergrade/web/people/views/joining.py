"""The join link."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.accounts.models import User
from peergrade.courses.access import INSTRUCTORS, enrolments_of
from peergrade.courses.actions.people import joining
from peergrade.courses.models import Course
from peergrade.courses.queries.courses.listing import course_to_join, is_in
from peergrade.web.accounts.forms import EmailForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course
from peergrade.web.people.forms import JoinForm


@require_POST
def set_link(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    joining.set_join_link(me.course, me, on="off" not in request.POST)
    return redirect(reverse("people", args=[course_id]) + "#joining")


@login_not_required
def join(request: HttpRequest, code: str) -> HttpResponse:
    course = course_to_join(code)
    if course is None:
        return render(request, "people/join.html", status=404)
    if not isinstance(request.user, User):
        return _as_stranger(request, course)
    if is_in(enrolments_of(request.user), course):
        return redirect("course", course.pk)
    form = JoinForm(request.POST or None, initial={"name": request.user.name})
    if form.is_valid():
        with refusals(form):
            joining.join(course, request.user, form.cleaned_data["name"])
            return redirect("course", course.pk)
    return render(request, "people/join.html", {"course": course, "form": form})


def _as_stranger(request: HttpRequest, course: Course) -> HttpResponse:
    form = EmailForm(request.POST or None)
    if form.is_valid():
        with refusals(form):
            joining.ask_to_join(course, form.cleaned_data["email"])
    return render(request, "people/join.html", {"course": course, "form": form, "sent": form.is_valid()})
