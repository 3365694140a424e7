"""Appeals against released results, and reports of abusive comments."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import appeals as shapes
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF, STUDENTS, Roles, Scope
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.models import Appeal, Assessment, CommentReport
from peergrade.courses.queries.appeals.cases import appeals_seen_by, course_reports
from peergrade.web.reviews.addresses import refuse_guesser

TAG = "Appeals and reported comments"
FILTERS = {"status": "status"}


class Appeals(Endpoint):
    @operation(TAG, "List appeals", page_of(shapes.Appeal), query=shapes.AppealQuery)
    def get(self, request: Request, course_id: int) -> Response:
        """A student gets only their own."""
        rows = appeals_seen_by(self.enter_course(course_id, EVERYONE))
        return self.page(rows, shapes.Appeal, self.query(shapes.AppealQuery), filters=FILTERS)


class OwnAppeal(Endpoint):
    @operation("For students", "Appeal against my result", shapes.Appeal, body=shapes.AppealInput, statuses=(201,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """Where the course has one reviewing mark, an appeal about a `mark` is about that one."""
        me, assignment = self.enter_assignment(assignment_id, STUDENTS)
        return Response(shapes.Appeal(appealing.file_appeal(me, assignment, **self.body(shapes.AppealInput))).data, 201)


class AppealView(Endpoint):
    @operation(TAG, "Get an appeal", shapes.Appeal)
    def get(self, request: Request, appeal_id: int) -> Response:
        return Response(shapes.Appeal(self._enter_appeal(appeal_id, EVERYONE)).data)

    @operation(TAG, "Answer an appeal", shapes.Appeal, body=shapes.AppealAnswer)
    def post(self, request: Request, appeal_id: int) -> Response:
        """Once only. The student is emailed."""
        appeal = self._enter_appeal(appeal_id, INSTRUCTORS)
        appealing.decide_appeal(appeal, self.me, **self.body(shapes.AppealAnswer))
        return Response(shapes.Appeal(appeal).data)

    def _enter_appeal(self, appeal_id: int, roles: Roles) -> Appeal:
        me = self.enter_course(get_object_or_404(Appeal, pk=appeal_id).student.course_id, roles)
        return get_object_or_404(appeals_seen_by(me), pk=appeal_id)


class CommentReports(Endpoint):
    @operation(TAG, "List reported comments", page_of(shapes.CommentReport), query=shapes.CommentReportQuery)
    def get(self, request: Request, course_id: int) -> Response:
        rows = course_reports(self.enter_course(course_id, STAFF).course)
        return self.page(rows, shapes.CommentReport, self.query(shapes.CommentReportQuery), filters=FILTERS)


class CommentReportView(Endpoint):
    @operation(TAG, "Hide or keep reported comments", shapes.CommentReport, body=shapes.CommentReportDecision)
    def post(self, request: Request, report_id: int) -> Response:
        report = get_object_or_404(CommentReport, pk=report_id)
        me, _ = self.enter_assignment(report.assessment.assignment_id, STAFF)
        appealing.decide_report(report, me, **self.body(shapes.CommentReportDecision))
        stored = course_reports(me.course).get(pk=report_id)
        Scope(me).conceal([stored])
        return Response(shapes.CommentReport(stored).data)


class OwnCommentReport(Endpoint):
    @operation("For students", "Report a review's comments", shapes.OwnCommentReport, body=shapes.CommentReportInput)
    def post(self, request: Request, assessment_id: int) -> Response:
        """For a review in `my-feedback/`. Reporting it twice adds nothing."""
        refuse_guesser(self.token.user, assessment_id)
        review = get_object_or_404(Assessment, pk=assessment_id)
        me, _ = self.enter_assignment(review.assignment_id, STUDENTS)
        if appealing.comments_shown(review, me) is None:
            raise Http404
        report = appealing.report_comment(review, me, **self.body(shapes.CommentReportInput))
        return Response(shapes.OwnCommentReport(report).data)
