"""Can these marks be trusted? The verdicts, each criterion's evidence, and what cheating would earn."""

from bisect import bisect_left
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from mechanisms.models import Job
from peergrade.courses.access import STAFF
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.diagnostics.cheating import CONSENSUS_RULES, Stakes, stakes
from peergrade.courses.queries.diagnostics.findings import CriterionReport, Report, progress_of, report_on
from peergrade.courses.queries.diagnostics.reviewers import places_in, runs_to_survey, surveyed, surveys_of
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.web.diagnostics import charts, words
from peergrade.web.diagnostics.forms import StrategyForm
from peergrade.web.pages import PAGE_SIZE, enter_assignment, enter_course, show
from peergrade.web.tables import scope_of


@require_safe
def overview(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    report, state = _state(assignment)
    cards = [(one, charts.heat_map(one)) for one in report.criteria] if report else []
    context = state | _trust(assignment, report)
    return show(request, "diagnostics/overview.html", me, assignment, tab="diagnostics", cards=cards, **context)


@require_safe
def criterion(request: HttpRequest, assignment_id: int, criterion_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    subject = next((one for one in scored_criteria(assignment) if one.pk == criterion_id), None)
    if subject is None:
        raise Http404
    report, state = _state(assignment)
    found = report.about(criterion_id) if report else None
    detail = _detail(report, found) if report and found else None
    state |= {"subject": subject, "detail": detail}
    return show(request, "diagnostics/criterion.html", me, assignment, tab="diagnostics", **state)


@require_safe
def printable(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    report, state = _state(assignment)
    context = state | _trust(assignment, report)
    details = [_detail(report, one) for one in report.criteria] if report else []
    return show(request, "diagnostics/report.html", me, assignment, tab="diagnostics", details=details, **context)


@require_safe
def cheating(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    report, context = _state(assignment)
    if report:
        asked = request.GET.get("criterion")
        only = next((one for one in report.criteria if str(one.criterion.pk) == asked), None)
        only = report.criteria[0] if len(report.criteria) == 1 else only
        form = StrategyForm(request.GET, only.labels) if only else None
        found = stakes(assignment, report, only, form.strategy() if form else None)
        in_marks = request.GET.get("unit") != "payments"
        context |= {
            "only": only,
            "form": form,
            "stakes": found,
            "cheating_verdict": _cheating_verdict(report, found),
            "in_marks": in_marks,
            "panels": _panels(found, in_marks=in_marks),
            "searches": [_search(one) for one in ([only] if only else report.paid) if one.diagnosis.evidence],
            "is_noise": not any(one.diagnosis.informative for one in ([only] if only else report.paid)),
        }
    return show(request, "diagnostics/cheating.html", me, assignment, tab="diagnostics", **context)


@require_safe
def assignment_reviewers(request: HttpRequest, assignment_id: int) -> HttpResponse:
    return _reviewers(request, *enter_assignment(request, assignment_id, STAFF))


@require_safe
def course_reviewers(request: HttpRequest, course_id: int) -> HttpResponse:
    return _reviewers(request, enter_course(request, course_id, STAFF), None)


def _reviewers(request: HttpRequest, me: Enrolment, assignment: Assignment | None) -> HttpResponse:
    # Surveys outlast the marks of an import that was undone.
    surveys = list(surveys_of(me.course, assignment)) if runs_to_survey(me.course, assignment) else []
    everyone = "everyone" in request.GET
    context: dict[str, Any] = {"everyone": everyone, "latest": surveys[0] if surveys else None}
    if survey := next((one for one in surveys if one.status == Job.Status.DONE), None):
        places = places_in(survey, scope_of(request))
        flagged = places[: bisect_left(places, survey.flagged)]
        page = Paginator(places if everyone else flagged, PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {"survey": survey, "page": page, "rows": surveyed(survey, page.object_list)}
        context |= {"reviewer_count": len(places), "flagged_count": len(flagged)}
    tab = "diagnostics" if assignment else "course-payments"
    return show(request, "diagnostics/reviewers.html", me, assignment, tab=tab, **context)


def _state(assignment: Assignment) -> tuple[Report | None, dict[str, Any]]:
    """The current report, and what diagnostics/state.html says about it."""
    status = scoring_status(assignment)
    scoring = status.sheet.scoring if status.sheet else None
    busy, failure = progress_of(scoring) if scoring else (False, "")
    report = report_on(scoring) if scoring else None
    return report, {
        "report": report,
        "sheet": status.sheet,
        "waiting": busy or status.in_progress,
        "failure": failure or status.failure,
        "out_of_date": status.out_of_date,
    }


def _trust(assignment: Assignment, report: Report | None) -> dict[str, Any]:
    course_sheet = provisional_sheet(assignment.course)
    found = stakes(assignment, report) if report else None
    return {
        "course_sheet": course_sheet if course_sheet and course_sheet.parts.count() > 1 else None,
        "stakes": found,
        "cheating_verdict": _cheating_verdict(report, found),
        "panels": _panels(found, in_marks=True),
    }


def _cheating_verdict(report: Report | None, found: Stakes | None) -> tuple[bool, str] | None:
    if report is None or found is None:
        return None
    return words.cheating_verdict(found.marks[report.rule], unproven=report.rule in found.unproven)


def _detail(report: Report, one: CriterionReport) -> dict[str, Any]:
    evidence, heat_map = one.diagnosis.evidence, charts.heat_map(one)
    names = [*report.results.section_names, "no section"]
    conflicts = evidence.sections.conflicts if evidence and evidence.sections else ()
    return {
        "about": one,
        "evidence": evidence,
        "map": heat_map,
        "together": words.levels_together(heat_map) if heat_map and one.diagnosis.informative else "",
        "shares": charts.level_shares(one),
        "guarantee": words.guarantee(one),
        "conflicts": [
            (*(one.labels[level] for level in c.levels), names[c.agreeing_section], names[c.disagreeing_section])
            for c in conflicts[:6]
        ],
    }


def _panels(found: Stakes | None, *, in_marks: bool) -> list[tuple[charts.Panel, bool, str]]:
    if found is None:
        return []
    results = found.marks if in_marks else found.payments
    paid = [value for rule in ("ca", "msdg") for pair in found.payments[rule].values() for value in pair]
    panels = []
    for rule, values in results.items():
        axis = (0, 100) if in_marks else (0, 1) if rule in CONSENSUS_RULES else (min(0, *paid), max(0.01, *paid))
        summary = words.summarise_marks(found.marks[rule], unproven=rule in found.unproven)
        panels.append((charts.panel(rule, values, *axis), *summary))
    return panels


def _search(one: CriterionReport) -> tuple[CriterionReport, list[dict[str, Any]]]:
    """What the search for the best cheat found, under each rule."""
    cheats = one.diagnosis.evidence.cheating.best if one.diagnosis.evidence else ()
    return one, [
        {
            "rule": charts.RULE_NAMES[cheat.rule][0],
            "cheat": cheat,
            "alone": words.describe_strategy(cheat.alone, one),
            "first": words.describe_strategy(cheat.first, one),
            "second": words.describe_strategy(cheat.second, one),
        }
        for cheat in cheats
    ]
