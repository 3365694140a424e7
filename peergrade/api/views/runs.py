from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from mechanisms.runs import criteria_of
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import runs as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.views.base import Endpoint, Values
from peergrade.courses.access import INSTRUCTORS, STAFF, Scope
from peergrade.courses.actions.diagnostics.diagnosing import try_options
from peergrade.courses.actions.marks.scoring import score_now
from peergrade.courses.models import Enrolment, Scoring
from peergrade.courses.queries.diagnostics.findings import as_data, progress_of, report_on
from peergrade.courses.queries.diagnostics.reviewers import with_people
from peergrade.courses.queries.marks.rows import scorings_with_trials
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.courses.queries.rubrics.listing import names_in

TAG = "Runs and diagnostics"


class Runs(Endpoint):
    @operation(TAG, "List runs", page_of(shapes.Run), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        """The latest ten are kept, and every one that results were released from."""
        rows = scorings_with_trials(self.enter_assignment(assignment_id, STAFF)[1])
        return self.page(rows, shapes.Run, self.query(PageQuery))

    @operation(TAG, "Start a run", shapes.Run, body=shapes.RunInput, statuses=(202,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Scores now, however few reviews there are. Without this, scoring follows a pause in the reviews."""
        assignment = self.enter_assignment(assignment_id, INSTRUCTORS)[1]
        trial = self.body(shapes.RunInput).get("trial")
        run = score_now(assignment) if trial is None else try_options(assignment, trial)
        return Response(shapes.Run(run).data, 202)


class _AboutRun(Endpoint):
    def enter_run(self, run_id: int) -> Scoring:
        scoring = get_object_or_404(Scoring.objects.select_related("run"), pk=run_id)
        scoring.assignment = self.enter_assignment(scoring.assignment_id, STAFF)[1]
        return scoring


class RunView(_AboutRun):
    @operation(TAG, "Get a run", shapes.Run)
    def get(self, request: Request, run_id: int) -> Response:
        return Response(shapes.Run(self.enter_run(run_id)).data)


class Signs(_AboutRun):
    @operation(TAG, "Get a run's sign structures", results_of(shapes.SignStructure))
    def get(self, request: Request, run_id: int) -> Response:
        """Which levels counted as agreeing. To fix some, change the assignment's `known_signs`."""
        return Response({"results": shapes.SignStructure(_signs(self.enter_run(run_id)), many=True).data})


class RunDiagnostics(_AboutRun):
    @operation(TAG, "Get a run's diagnostics", shapes.Diagnostics, query=shapes.DiagnosticsQuery)
    def get(self, request: Request, run_id: int) -> Response:
        scoring = self.enter_run(run_id)
        return _diagnostics(self.me, scoring, **self.query(shapes.DiagnosticsQuery))


class AssignmentDiagnostics(Endpoint):
    @operation(TAG, "Get an assignment's diagnostics", shapes.Diagnostics, query=shapes.DiagnosticsQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        """Those of the run behind the provisional results."""
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        sheet = provisional_sheet(me.course, assignment)
        return _diagnostics(me, sheet.scoring if sheet else None, **self.query(shapes.DiagnosticsQuery))


def _signs(scoring: Scoring) -> list[Values]:
    if scoring.run is None:
        return []
    criteria, levels = names_in(scoring.assignment.rubric_id)
    return [
        {
            "criterion": one.id,
            "name": criteria.get(one.id, "A removed criterion"),
            "levels": [levels.get(pk, "A removed level") for pk in scoring.level_ids[str(one.id)]],
            "weight": one.weight,
            "matrix": scoring.run.matrices.get(str(one.id)),
            "known_signs": one.known_signs,
        }
        for one in criteria_of(scoring.run)
    ]


def _diagnostics(me: Enrolment | None, scoring: Scoring | None, limit: int) -> Response:
    working, failure = progress_of(scoring) if scoring else (False, "")
    found: Values = {"run": scoring and scoring.pk, "working": working, "failure": failure}
    found |= {"criteria": [], "worth_a_look": [], "worth_a_look_count": 0}
    if report := scoring and report_on(scoring):
        found["criteria"] = [as_data(one) for one in report.criteria]
        scope = Scope(me)
        course, everyone = report.scoring.assignment.course, report.results.flagged
        flagged = with_people(course, everyone[:limit]) if scope.is_whole else []
        # Those of other sections, and those who were erased, leave places to fill.
        if not scope.is_whole or len(flagged) < len(everyone[:limit]):
            flagged = with_people(course, everyone, scope)
        found["worth_a_look"] = flagged[:limit]
        found["worth_a_look_count"] = report.results.flagged_count if scope.is_whole else len(flagged)
    return Response(shapes.Diagnostics(found).data)
