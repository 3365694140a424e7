from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, UNLIMITED_STAFF, Roles
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.grades.verdict import verdicts_on
from peergrade.exchange.exports import exports_for
from peergrade.exchange.exports.gradebooks import moodle_identity
from peergrade.exchange.importing import actions
from peergrade.exchange.importing.undo import why_not_undoable
from peergrade.exchange.models import Import
from peergrade.exchange.queries import changes_by, imports_of
from peergrade.exchange.reviews import Choices
from peergrade.web.exchange.forms.corrections import CorrectionForm
from peergrade.web.exchange.forms.exports import ExportForm
from peergrade.web.exchange.forms.imports import UploadForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, paginate, show

_FIGURES = {
    "people": "People",
    "rubrics": "Rubrics",
    "criteria": "Criteria",
    "assignments": "Assignments",
    "reviews": "Reviews",
    "reviewers": "Reviewers",
    "submissions": "Submissions",
    "staff_grades": "Staff grades",
    "new_people": "People new to the course",
    "new_teams": "New teams",
    "updated_people": "Updated",
}


def files(request: HttpRequest, course_id: int) -> HttpResponse:
    posted = request.method == "POST"
    me = enter_course(request, course_id, INSTRUCTORS if posted else STAFF)
    kind = request.GET.get("kind", Import.Kind.REVIEWS)
    form = UploadForm(request.POST, request.FILES) if posted else UploadForm(initial={"kind": kind})
    if form.is_valid():
        with refusals(form):
            record = actions.start_import(
                me.course,
                me,
                form.cleaned_data["file"],
                kind=form.cleaned_data["kind"],
                choices=Choices(assignment=" ".join(form.cleaned_data["assignment"].split())),
                preview="preview" in request.POST,
                pause_if_unsure=True,
            )
            return redirect("import", record.pk)
    _, moodle_field, unknown_to_moodle = moodle_identity(me.course)
    return show(
        request,
        "exchange/files.html",
        me,
        tab="files",
        form=form,
        page=None if me.is_limited else paginate(request, imports_of(me.course, with_notes=False), 10),
        exports=exports_for(me),
        export_form=ExportForm(me),
        has_reviews=me.course.assignments.exists(),
        moodle_field=moodle_field,
        unknown_to_moodle=unknown_to_moodle,
    )


def _enter(request: HttpRequest, import_id: int, roles: Roles) -> tuple[Enrolment, Import]:
    record = get_object_or_404(Import, pk=import_id)
    return enter_course(request, record.course_id, roles), record


def one_import(request: HttpRequest, import_id: int) -> HttpResponse:
    posted = request.method == "POST"
    me, record = _enter(request, import_id, INSTRUCTORS if posted else UNLIMITED_STAFF)
    if posted and not record.is_open:
        return redirect("import", record.pk)
    form = CorrectionForm(record, request.POST if posted else None)
    if form.is_valid():
        with refusals(form):
            only_look = "preview" in request.POST or form.needs_another_look()
            actions.confirm_import(record, me, form.choices(), preview=only_look)
            return redirect("import", record.pk)
    has_staff_grades = record.state == Import.Outcome.IMPORTED and record.counts.get("staff_grades")
    return show(
        request,
        "exchange/import.html",
        me,
        tab="files",
        record=record,
        form=form,
        figures=[(label, record.counts[name]) for name, label in _FIGURES.items() if record.counts.get(name)],
        changes=changes_by(record),
        imported=verdicts_on(me.course, record.changes.values("assignment")) if has_staff_grades else None,
        why_not_undoable=why_not_undoable(record),
        only_doubts={problem["choice"] for problem in record.problems} == {"trusted"},
        unlisted_problems=record.problem_count - len(record.problems),
    )


@require_POST
def undo(request: HttpRequest, import_id: int) -> HttpResponse:
    me, record = _enter(request, import_id, INSTRUCTORS)
    left = actions.undo_import(record, me)
    messages.success(request, f"The import of {record.file_name} was undone. {left}".strip())
    return redirect("files", me.course_id)


@require_POST
def discard(request: HttpRequest, import_id: int) -> HttpResponse:
    me, record = _enter(request, import_id, INSTRUCTORS)
    actions.discard_import(record)
    messages.success(request, f"{record.file_name} was discarded. Nothing was saved.")
    return redirect("files", me.course_id)
