from django.db.models.fields.files import FieldFile
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.actions.pushed_submissions import push_submissions
from peergrade.api.parsing import JSONBody
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import work as shapes
from peergrade.api.serializers.base import batch_of
from peergrade.api.serializers.inline_comments import WorkPart
from peergrade.api.views.base import Endpoint, in_order
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF, STUDENTS
from peergrade.courses.actions import audit
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.submissions.work_display import parts_of
from peergrade.courses.errors import Refused
from peergrade.courses.models import Submission, SubmissionFile
from peergrade.courses.queries.submissions.authors import days_late_for, is_author
from peergrade.courses.queries.submissions.listing import work_in

TAG = "Submissions"
DOWNLOAD = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class Submissions(Endpoint):
    @operation(TAG, "List submissions", page_of(shapes.Submission), query=shapes.SubmissionQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        query = self.query(shapes.SubmissionQuery)
        author = lookups.person(me.course, query["author"], "author", me) if "author" in query else None
        return self.page(work_in(assignment, author), shapes.Submission, query)

    @operation(TAG, "Save submissions", results_of(shapes.Submission), body=batch_of(shapes.SubmissionInput))
    def post(self, request: Request, assignment_id: int) -> Response:
        """An `imported` assignment needs only ids. In any other, each is handed in as its author would hand it in."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        ids = push_submissions(assignment, me, self.items(shapes.SubmissionInput))
        return in_order(ids, work_in(assignment), shapes.Submission)


class HandIn(Endpoint):
    parser_classes = (MultiPartParser, JSONBody)

    @operation(TAG, "Hand in work", shapes.OwnSubmission, body={"multipart/form-data": shapes.HandIn})
    def post(self, request: Request, assignment_id: int) -> Response:
        """One student's text and files, in place of any before. An instructor names the `author`."""
        me, assignment = self.enter_assignment(assignment_id, (*INSTRUCTORS, *STUDENTS))
        values = self.body(shapes.HandIn)
        if me.is_staff != ("author" in values):
            raise Refused("An instructor must name the author, and a student must not.", "author")
        author = lookups.person(me.course, values["author"], "author") if me.is_staff else me
        about = {name: values[name] for name in ("change_note", "is_markdown")}
        work = submit(assignment, author, values["text"], values.get("files", ()), **about)
        if me.is_staff:
            audit.record(assignment, me, "work-pushed", "Sent a student's work through the API.", student=author)
        work.days_late = days_late_for(author, work)
        return Response(shapes.OwnSubmission(work).data)


class Parts(Endpoint):
    @operation(TAG, "List the parts of a submission", results_of(WorkPart))
    def get(self, request: Request, submission_id: int) -> Response:
        """Each page, slide, cell, picture or file that a comment can be tied to, with its text as the page shows it."""
        work = get_object_or_404(Submission, pk=submission_id, is_sample=False)
        self.enter_assignment(work.assignment_id, STAFF)
        return Response({"results": WorkPart(list(parts_of(work).values()), many=True).data})


class OriginalFile(Endpoint):
    @operation(TAG, "Download a submitted file", DOWNLOAD)
    def get(self, request: Request, file_id: int) -> FileResponse:
        """As it was handed in. For staff and for its author."""
        file = get_object_or_404(SubmissionFile, pk=file_id)
        me, _ = self.enter_assignment(file.submission.assignment_id, EVERYONE)
        if not me.is_staff and not is_author(me, file.submission):
            raise Http404
        return download(file.original, file.original_name)


def download(stored: FieldFile, name: str) -> FileResponse:
    if not stored.name or not stored.storage.exists(stored.name):
        raise Http404
    return FileResponse(stored.open("rb"), as_attachment=True, filename=name, content_type="application/octet-stream")
