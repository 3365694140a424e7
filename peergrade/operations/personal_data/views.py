from tempfile import TemporaryFile

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses import access
from peergrade.courses.access import INSTRUCTORS, STUDENTS
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.models import Enrolment
from peergrade.operations.personal_data.export import write_export
from peergrade.web.forms.base import refusals
from peergrade.web.pages import show


class EraseForm(forms.Form):
    understood = forms.BooleanField(label="I understand that this cannot be undone")


def personal_data(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, student = _about_student(request, enrolment_id)
    form = EraseForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals(form):
            erase(student, me)
            messages.success(request, "Their data is erased. Nobody else's released marks have changed.")
            return redirect("people", me.course_id)
    return show(request, "operations/personal_data.html", me, tab="people", person=student, form=form)


def student_export(request: HttpRequest, enrolment_id: int) -> FileResponse:
    return _download(_about_student(request, enrolment_id)[1])


def my_export(request: HttpRequest, course_id: int) -> FileResponse:
    return _download(access.in_course(request.user, course_id, STUDENTS))


def _about_student(request: HttpRequest, enrolment_id: int) -> tuple[Enrolment, Enrolment]:
    me, person = access.about_person(request.user, enrolment_id, INSTRUCTORS)
    if person.is_staff:
        raise Http404
    return me, person


def _download(student: Enrolment) -> FileResponse:
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_export(student, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename="peergrade-personal-data.zip")
