"""An assignment's deadlines, section by section."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import STAFF, sections_for
from peergrade.courses.actions.sections.section_dates import set_section_dates
from peergrade.courses.models import Section
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.sections.names import in_order
from peergrade.courses.queries.sections.overview import dates_by_section
from peergrade.web.forms.base import refusals
from peergrade.web.forms.moments import MomentField
from peergrade.web.pages import PAGE_SIZE, enter_assignment, show
from peergrade.web.templatetags.ui import count_of


class SectionDatesForm(forms.Form):
    submit_due = MomentField(label="Work is due", required=False)
    review_due = MomentField(label="Reviews are due", required=False)

    def __init__(self, section: Section, dates: DueDates, data: Any) -> None:
        self.section, prefix = section, f"section{section.pk}"
        # A section that was made after the page was loaded is not in what it sends, and keeps its dates.
        was_shown = data is not None and f"{prefix}-submit_due" in data
        super().__init__(data if was_shown else None, initial=dates._asdict(), prefix=prefix)
        for name, field in self.fields.items():
            assert isinstance(field, MomentField)
            field.stored = self.initial[name]
            field.widget.attrs["aria-label"] = f"{field.label} for {section}"


def section_dates(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    page = Paginator(in_order(sections_for(me)), PAGE_SIZE).get_page(request.GET.get("page"))
    stored, data = dates_by_section(assignment), request.POST if request.method == "POST" else None
    rows = [SectionDatesForm(section, stored.get(section.pk, DueDates()), data) for section in page]
    if data is not None:
        changed = 0
        with transaction.atomic():
            for form in filter(SectionDatesForm.is_valid, rows):
                with refusals(form):
                    changed += set_section_dates(assignment, form.section, me, DueDates(**form.cleaned_data))
            transaction.set_rollback(any(form.errors for form in rows))
        if not any(form.errors for form in rows):
            messages.success(request, f"Changed the deadlines of {count_of(changed, 'section')}.")
            return redirect(request.get_full_path())
    return show(request, "sections/dates.html", me, assignment, tab="progress", page=page, rows=rows)
