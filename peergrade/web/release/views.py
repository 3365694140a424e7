"""The release checklist, and taking results back."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.release import releasing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Part
from peergrade.courses.queries.marks.results import trust_if_released
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.people.class_list import students_without_accounts
from peergrade.courses.queries.release.checklist import checklist, course_looks
from peergrade.courses.queries.release.parts import in_words
from peergrade.web.pages import enter_assignment, enter_course, show
from peergrade.web.release.choices import row_for
from peergrade.web.templatetags.ui import count_of


def release(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    course = me.course
    if request.method == "POST":
        chosen = _chosen(request, course)
        releasing.release_each(chosen, me)
        parts = in_words(part for parts in chosen.values() for part in parts or Part.values)
        messages.success(request, f"Released {count_of(len(chosen), 'assignment')}: students can see {parts} now.")
        return redirect("release", course.pk)
    is_scoring, items = course_is_scoring(course), checklist(course)
    only = [item for item in items if str(item.state.assignment.pk) == request.GET.get("assignment")]
    in_question = only or [item for item in items if item.has_news] or items
    rows = [row_for(item, may_tick=item in in_question, was_asked_for=bool(only)) for item in items]
    marked = [item.state for item in items if Part.MARKS in item.state.shown or item in in_question]
    return show(
        request,
        "release/release.html",
        me,
        tab="course",
        is_scoring=is_scoring,
        rows=rows,
        any_ready=any(item.state.is_releasable for item in items),
        graded=[item for item in in_question if item.verdict],
        trust=trust_if_released(course, marked),
        needing_looks=[item for item in in_question if item.looks],
        course_looks=course_looks(course),
        unlinked=students_without_accounts(course).count(),
    )


@require_POST
def take_back(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    parts = request.POST.getlist("part") or None
    releasing.take_back(assignment, me, parts)
    what = in_words(parts) if parts else "results"
    messages.success(request, f"Students can no longer see the {what} of “{assignment}”.")
    return redirect("release", me.course_id)


def _chosen(request: HttpRequest, course: Course) -> dict[Assignment, releasing.Parts]:
    """A box named after a part holds an assignment's id; `assignment` stands for all of its parts."""
    ticked = {name: set(request.POST.getlist(name)) for name in (*Part.values, "assignment")}
    chosen: dict[Assignment, releasing.Parts] = {}
    for assignment in course.assignments.all():
        if names := [name for name, ids in ticked.items() if str(assignment.pk) in ids]:
            chosen[assignment] = None if "assignment" in names else names
    if not chosen:
        raise Refused("Choose at least one thing to release.")
    return chosen
