"""A course's sections."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, sections_for
from peergrade.courses.actions.sections import section_settings
from peergrade.courses.models import Enrolment, Section
from peergrade.courses.queries.sections.overview import assistants_in, assistants_of, summaries, unplaced_students
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, show
from peergrade.web.sections.forms import SectionForm
from peergrade.web.templatetags.ui import count_of


def listing(request: HttpRequest, course_id: int) -> HttpResponse:
    """A POST makes a section."""
    posted = request.method == "POST"
    me = enter_course(request, course_id, INSTRUCTORS if posted else STAFF)
    form = SectionForm(me.course, request.POST if posted else None)
    if _saved(form, me):
        messages.success(request, "The section is made. Add its students next.")
        return redirect("sections", course_id)
    assistants = list(assistants_in(me.course))
    return show(
        request,
        "sections/sections.html",
        me,
        tab="people",
        rows=summaries(sections_for(me)),
        form=form,
        unplaced=0 if me.is_limited else unplaced_students(me.course).count(),
        assistant_count=len(assistants),
        limited_count=sum(one.is_limited for one in assistants),
        see_nobody=[one for one in assistants if one.is_limited and not one.section],
    )


def edit(request: HttpRequest, section_id: int) -> HttpResponse:
    me, section = _enter_section(request, section_id)
    initial = {"name": section.name, "assistants": assistants_of(section)}
    form = SectionForm(me.course, request.POST if request.method == "POST" else None, initial=initial)
    if _saved(form, me, section):
        messages.success(request, "Saved.")
        return redirect("sections", me.course_id)
    return show(request, "sections/section.html", me, tab="people", section=section, form=form)


@require_POST
def delete(request: HttpRequest, section_id: int) -> HttpResponse:
    me, section = _enter_section(request, section_id)
    section_settings.delete_section(section, me)
    messages.success(request, f"{section} is removed. Its people are still in the course.")
    return redirect("sections", me.course_id)


@require_POST
def limit_assistants(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    limited = "limit" in request.POST
    count = count_of(section_settings.limit_assistants(me.course, me, limited=limited), "more assistant")
    messages.success(request, f"{count} can now see {'only their own sections' if limited else 'the whole class'}.")
    return redirect("sections", course_id)


def _enter_section(request: HttpRequest, section_id: int) -> tuple[Enrolment, Section]:
    section = get_object_or_404(Section, pk=section_id)
    return enter_course(request, section.course_id, INSTRUCTORS), section


def _saved(form: SectionForm, me: Enrolment, section: Section | None = None) -> bool:
    if form.is_valid():
        with refusals(form), transaction.atomic():
            saved = section_settings.save_section(me.course, form.cleaned_data["name"], section)
            section_settings.set_assistants(saved, me, form.cleaned_data.get("assistants", ()))
            return True
    return False
