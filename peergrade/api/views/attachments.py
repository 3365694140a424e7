from django.http import FileResponse
from django.shortcuts import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.schema import operation, results_of
from peergrade.api.serializers import attachments as shapes
from peergrade.api.views.assignments import TAG
from peergrade.api.views.base import Endpoint
from peergrade.api.views.submissions import DOWNLOAD, download
from peergrade.courses.access import EVERYONE, INSTRUCTORS
from peergrade.courses.actions.assignments.attaching import change_attachments
from peergrade.courses.models import Attachment


class Attachments(Endpoint):
    parser_classes = (MultiPartParser,)

    @operation(TAG, "List the instructions' files", results_of(shapes.Attachment))
    def get(self, request: Request, assignment_id: int) -> Response:
        _, assignment = self.enter_assignment(assignment_id, EVERYONE)
        return Response({"results": shapes.Attachment(assignment.attachments.all(), many=True).data})

    @operation(
        TAG,
        "Attach files to the instructions",
        results_of(shapes.Attachment),
        body={"multipart/form-data": shapes.AttachmentsInput},
    )
    def post(self, request: Request, assignment_id: int) -> Response:
        """A file replaces one of the same name. The reply lists them all."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        change_attachments(assignment, me, self.body(shapes.AttachmentsInput)["files"])
        return self.get(request, assignment_id)


class AttachmentView(Endpoint):
    @operation(TAG, "Download an attached file", DOWNLOAD)
    def get(self, request: Request, attachment_id: int) -> FileResponse:
        attachment = get_object_or_404(Attachment, pk=attachment_id)
        self.enter_assignment(attachment.assignment_id, EVERYONE)
        return download(attachment.file, attachment.name)

    @operation(TAG, "Remove an attached file", statuses=(204,))
    def delete(self, request: Request, attachment_id: int) -> Response:
        attachment = get_object_or_404(Attachment, pk=attachment_id)
        me, assignment = self.enter_assignment(attachment.assignment_id, INSTRUCTORS)
        change_attachments(assignment, me, remove=[attachment.pk])
        return Response(status=204)
