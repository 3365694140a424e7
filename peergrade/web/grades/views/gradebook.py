"""The gradebook, overrides, and the log of all that changed a grade."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, about_person, visible
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.models import Assignment, Enrolment, Override
from peergrade.courses.queries.assignments.listing import assignment_titles
from peergrade.courses.queries.grades.audit_log import entries_in
from peergrade.courses.queries.grades.gradebook import columns_of, lines_of
from peergrade.courses.queries.grades.rows import graded_for_nobody, overrides_of
from peergrade.courses.queries.marks.overrides import why_not_carried
from peergrade.courses.queries.people.class_list import any_in_a_section, current_students, person_numbered
from peergrade.web.forms.base import refusals
from peergrade.web.grades.forms import OverrideForm
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.tables import ordered, searched
from peergrade.web.templatetags.ui import result_as

PARTS = {"grades": "Submission grades", "completion": "Completion", "marks": "Reviewing marks"}
COLUMNS = {"name": ("sort_name",), "section": ("sort_section", "sort_name")}


def gradebook(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    students = current_students(me.course)
    rows, sort = ordered(request, searched(request, students), COLUMNS, "name")
    page, columns = paginate(request, rows), columns_of(me.course)
    return show(
        request,
        "grades/gradebook.html",
        me,
        tab="gradebook",
        page=page,
        sort=sort,
        parts=PARTS,
        part=request.GET["show"] if request.GET.get("show") in PARTS else "grades",
        columns=columns[:-1],
        whole=columns[-1],
        lines=lines_of(list(page), columns),
        has_sections=any_in_a_section(students),
        authorless=graded_for_nobody(me.course),
    )


def override(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, student = about_person(request.user, enrolment_id, INSTRUCTORS)
    if student.is_staff:
        raise Http404
    targets = _targets(student)
    wanted = [f"{kind}-{request.GET.get('assignment')}" for kind in Override.Kind.values]
    first = next((key for key in wanted if key in targets), "mark-course")
    form = OverrideForm(
        request.POST or None, [(key, each[0]) for key, each in targets.items()], initial={"kind": first}
    )
    if form.is_valid():
        with refusals(form):
            _, assignment, kind = targets[form.cleaned_data["kind"]]
            value, reason = form.cleaned_data["value"], form.cleaned_data["reason"]
            set_override(student, assignment, me, kind=kind, value=value, reason=reason)
            messages.success(request, "The override is in place.")
            if assignment and kind == Override.Kind.MARK and (why := why_not_carried(student, assignment)):
                messages.warning(request, why)
            return redirect("override", student.pk)
    overrides = overrides_of(student)
    return show(request, "grades/override.html", me, tab="gradebook", student=student, form=form, overrides=overrides)


def _targets(student: Enrolment) -> dict[str, tuple[str, Assignment | None, str]]:
    """Each result's label, assignment and kind. An assignment's mark moves the course's even where it is not shown."""
    line = lines_of([student], columns_of(student.course))[0]
    targets: dict[str, tuple[str, Assignment | None, str]] = {}
    for cell in (*line.cells, line.course):
        assignment = cell.column.assignment
        for kind, applies in ((Override.Kind.GRADE, cell.days_late is not None), (Override.Kind.MARK, True)):
            if applies:
                now = result_as(getattr(cell, kind).value, kind)
                label = f"{kind.label} for {assignment or 'the course'} (now {now})"
                targets[f"{kind}-{assignment.pk if assignment else 'course'}"] = (label, assignment, kind)
    return targets


@require_POST
def remove_override(request: HttpRequest, override_id: int) -> HttpResponse:
    found = get_object_or_404(Override, pk=override_id)
    me, student = about_person(request.user, found.enrolment_id, INSTRUCTORS)
    reason = request.POST.get("reason", "").replace("\0", "")[:1000]
    set_override(student, found.assignment, me, kind=found.kind, value=None, reason=reason)
    messages.success(request, "The computed result applies again.")
    return redirect("override", student.pk)


def audit_log(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    assignments = {str(each.pk): each for each in assignment_titles(me.course)}
    chosen = assignments.get(request.GET.get("assignment", ""))
    student = person_numbered(visible(me, me.course.enrolments.all()), request.GET.get("student", ""))
    return show(
        request,
        "grades/audit_log.html",
        me,
        tab="gradebook",
        page=paginate(request, searched(request, entries_in(me.course, chosen, student), "student")),
        assignments=assignments.values(),
        chosen=chosen,
        student=student,
    )
