"""Where an assignment stands: what to do now, how the work is, and how the reviewing was."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import EVERYONE, STAFF
from peergrade.courses.actions.marks import scoring as scoring_actions
from peergrade.courses.models import Assignment, Part
from peergrade.courses.queries.assignments.waiting import waiting_for
from peergrade.courses.queries.diagnostics.findings import progress_of, report_on
from peergrade.courses.queries.grades.class_work import class_work
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.results import AssignmentState
from peergrade.courses.queries.marks.scoring import readiness, scoring_status, scorings_of
from peergrade.courses.queries.people.class_list import has_students
from peergrade.courses.queries.release.parts import parts_offered, parts_shown
from peergrade.courses.queries.submissions.listing import work_in
from peergrade.web.marks.histogram import grade_chart, histogram
from peergrade.web.pages import enter_assignment, show

RUNS_SHOWN = 5


def assignment(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, EVERYONE)
    if not me.is_staff:
        return redirect("my-assignment", assignment.pk)
    scoring = scoring_status(assignment)
    is_waiting = assignment.phase == Assignment.Phase.REVIEWING and not scoring.sheet and not assignment.live
    scored_by = scoring.sheet.scoring if scoring.sheet else None
    is_diagnosing = scored_by is not None and progress_of(scored_by)[0]
    work = class_work(scoring.sheet) if scoring.sheet else None
    return show(
        request,
        "assignments/overview.html",
        me,
        assignment,
        tab="assignment",
        scoring=scoring,
        sheet=scoring.sheet,
        state=AssignmentState(
            assignment, scoring.sheet, parts_shown(assignment), scoring.in_progress, scoring.out_of_date
        ),
        needs=readiness(assignment) if is_waiting else None,
        waiting=waiting_for(me, assignment),
        work=work,
        grade_chart=grade_chart(work.histogram) if work else None,
        verdict=verdict_on(scoring.sheet) if scoring.sheet and Part.GRADES in parts_offered(assignment) else None,
        chart=histogram(scoring.sheet, "payment"),
        report=report_on(scored_by) if scored_by else None,
        is_diagnosing=is_diagnosing,
        # Counted only if the template shows it.
        handed_in=work_in(assignment).count,
        has_students=has_students(me.course),
        runs=scorings_of(assignment)[:RUNS_SHOWN],
    )


@require_POST
def score_now(request: HttpRequest, assignment_id: int) -> HttpResponse:
    _, assignment = enter_assignment(request, assignment_id, STAFF)
    scoring_actions.score_now(assignment)
    messages.success(request, "Scoring has started.")
    return redirect("assignment", assignment.pk)
