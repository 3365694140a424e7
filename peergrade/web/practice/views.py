"""Samples to practise on, self-assessment, and staff's preview of the student's pages."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from peergrade.courses.access import INSTRUCTORS, STAFF, STUDENTS, Roles
from peergrade.courses.actions.practice import practising
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.models import Assignment, Enrolment, Submission
from peergrade.courses.queries.assignments.deadlines import Deadlines
from peergrade.courses.queries.assignments.due import Position, Task, practice_of
from peergrade.courses.queries.grades.staff_grades import staff_grade_of
from peergrade.courses.queries.practice.samples import samples_of, samples_with_tries
from peergrade.courses.queries.reviews.questions import questions_of
from peergrade.courses.queries.reviews.writing import graded_samples
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.reviews.rubric_form import RubricForm
from peergrade.web.submissions.forms import WorkForm
from peergrade.web.submissions.shown_work import typed_work, work_of

PREVIEWED = {"hub": "assignments/hub.html", "submit": "submissions/submit.html", "review": "reviews/review.html"}
STAND_IN = (
    "A classmate's work appears here, with no name on it.\n\n"
    "Text, PDFs, pictures and code are all shown on this page. Add a practice sample to see a real example."
)


def samples(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS if request.method == "POST" else STAFF)
    form = WorkForm(request)
    if form.is_valid():
        with refusals(form):
            text, is_markdown = request.POST.get("text", ""), form.cleaned_data["is_markdown"]
            added = practising.add_sample(assignment, text, form.uploads(), is_markdown=is_markdown)
            return redirect("sample", added.pk)
    return show(request, "practice/samples.html", me, assignment, form=form, samples=samples_with_tries(assignment))


def sample(request: HttpRequest, submission_id: int) -> HttpResponse:
    me, assignment, sample = _enter_sample(request, submission_id, STAFF)
    grade = staff_grade_of(sample)
    form = RubricForm(assignment, request.POST if request.method == "POST" else None, grade)
    if form.is_valid():
        with refusals(form):
            review_writing.save_staff_grade(sample, me, form.answers(), form.overall(), form.extras())
            messages.success(request, "Saved. Students see your answers after their own try.")
            return redirect("samples", assignment.pk)
    return show(request, "practice/sample.html", me, assignment, form=form, sample=sample, work=work_of(sample))


@require_POST
def delete_sample(request: HttpRequest, submission_id: int) -> HttpResponse:
    _, assignment, sample = _enter_sample(request, submission_id, INSTRUCTORS)
    practising.delete_sample(sample)
    messages.success(request, "The sample is deleted.")
    return redirect("samples", assignment.pk)


@require_safe
def preview(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """The students' own templates, for a student who has done nothing yet. It takes no POST, so it cannot save."""
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    page = request.GET.get("page", "hub")
    deadlines = Deadlines(
        phase=Assignment.Phase.SUBMITTING,
        submit_due=assignment.submit_due,
        review_due=assignment.review_due,
        extended=False,
        why_not_submit="",
        why_not_review="Reviewing has not started yet.",
        days_late=0,
        is_final=False,
    )
    context: dict[str, Any]
    if page == "hub":
        position = Position(deadlines, tasks=[Task(assignment, "submit", assignment.submit_due)])
        context = {"position": position, "practice": practice_of(assignment, me), "questions": questions_of(assignment)}
    elif page == "submit":
        revised = bool(assignment.follows_id)
        form = WorkForm(request, text=assignment.accepts_text, files=assignment.accepts_files, revised=revised)
        context = {"form": form, "deadlines": deadlines}
    elif page == "review":
        example = samples_of(assignment).first()
        work = work_of(example) if example else typed_work(STAND_IN)
        context = {"form": RubricForm(assignment), "work": work, "due": assignment.review_due, "number": 1}
    else:
        raise Http404
    return show(request, PREVIEWED[page], me, assignment, previewing=page, **context)


def _enter_sample(request: HttpRequest, submission_id: int, roles: Roles) -> tuple[Enrolment, Assignment, Submission]:
    sample = get_object_or_404(Submission, pk=submission_id, is_sample=True)
    me, assignment = enter_assignment(request, sample.assignment_id, roles)
    return me, assignment, sample


@require_POST
def start_practice(request: HttpRequest, submission_id: int) -> HttpResponse:
    sample = get_object_or_404(Submission, pk=submission_id, is_sample=True)
    me, assignment = enter_assignment(request, sample.assignment_id, STUDENTS)
    return redirect(
        "review", practising.start_practice(get_object_or_404(graded_samples(assignment), pk=sample.pk), me).pk
    )


@require_POST
def start_self_assessment(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    return redirect("review", practising.start_self_assessment(assignment, me).pk)
