"""Creating a course, its settings, copying it and deleting it."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from peergrade.accounts.models import User
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.courses import copying, course_settings, deleting
from peergrade.courses.queries.courses.listing import count_submissions
from peergrade.web.courses.forms import CopyForm, CourseForm, DeleteForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, show


def _creator(request: HttpRequest) -> User:
    if not isinstance(request.user, User) or not request.user.can_create_courses:
        raise Http404
    return request.user


def new(request: HttpRequest) -> HttpResponse:
    user = _creator(request)
    form = CourseForm(request.POST or None)
    if form.is_valid():
        with refusals(form):
            return redirect("course", course_settings.create_course(user, **form.cleaned_data).course_id)
    return render(request, "courses/course_new.html", {"form": form})


def settings(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    form = CourseForm(request.POST or None, initial={"name": me.course.name, "time_zone": me.course.time_zone})
    if form.is_valid():
        with refusals(form):
            course_settings.update_course(me.course, me, **form.cleaned_data)
            moved = " Deadlines fall at the same moments as before, shown in the new zone."
            messages.success(request, "Saved." + (moved if "time_zone" in form.changed_data else ""))
            return redirect("course-settings", course_id)
    return show(request, "courses/course_settings.html", me, tab="course-settings", form=form)


def copy(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    user = _creator(request)
    form = CopyForm(request.POST or None, initial={"name": f"{me.course.name[:193]} (copy)"})
    if first := copying.first_date(me.course):
        form.fields["starts_on"].help_text = (
            f"This course's first date is {first:%A} {first.day} {first:%B %Y}. The others keep their distance from it "
            "and their time of day, and each assignment opens by itself on its date. Leave it empty to clear them all."
        )
    else:
        del form.fields["starts_on"]
    if form.is_valid():
        with refusals(form):
            copied = copying.copy_course(me.course, user, **form.cleaned_data)
            messages.success(request, "This is the copy. Check its dates, then add your students.")
            return redirect("course", copied.course_id)
    return show(request, "courses/course_copy.html", me, tab="course-settings", form=form)


def delete(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    course, form = me.course, DeleteForm(request.POST or None)
    form.expect(course.name)
    if form.is_valid():
        deleting.delete_course(course)
        messages.success(request, f"“{course}” is deleted.")
        return redirect("home")
    submissions = count_submissions(course)
    return show(request, "parts/delete.html", me, tab="course-settings", form=form, submissions=submissions)
