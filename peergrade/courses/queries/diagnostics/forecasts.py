"""Forecasts for a course that has yet to start, from typical rubrics or an earlier assignment."""

from django.db.models import QuerySet

from mechanisms.core.diagnostics.planner import TYPICAL_OVERLAP, Plan, fit_world, plan
from mechanisms.models import Job
from peergrade.courses import access
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, MarkSheet
from peergrade.courses.queries.diagnostics.findings import current_report

CRITERIA_SIMULATED = 12


def earlier_assignments(user: access.Visitor) -> QuerySet[Assignment]:
    """The diagnosed assignments of every course in which the user is on the staff."""
    sheets = MarkSheet.objects.filter(
        course__in=access.enrolments_of(user, access.STAFF).values("course"),
        stage=MarkSheet.Stage.PROVISIONAL,
        scoring__run__diagnostics__status=Job.Status.DONE,
    )
    return Assignment.objects.filter(pk__in=sheets.values("assignment")).select_related("course").order_by("-pk")


def forecast(
    *, students: int, reviews: int, criteria: int, assignments: int, n_levels: int, earlier: Assignment | None
) -> Plan:
    worlds, overlap = [], None
    if earlier:
        report = current_report(earlier)
        usable = [one.diagnosis for one in report.paid if one.diagnosis.evidence] if report else []
        if not report or not usable:
            raise Refused("That assignment has too few reviews to plan from.", "earlier")
        worlds, overlap = [fit_world(one.joint) for one in usable[:CRITERIA_SIMULATED]], report.results.overlap
    return plan(
        students=students,
        reviews=reviews,
        criteria=criteria,
        assignments=assignments,
        n_levels=n_levels,
        worlds=worlds,
        overlap=TYPICAL_OVERLAP if overlap is None else overlap,
    )
