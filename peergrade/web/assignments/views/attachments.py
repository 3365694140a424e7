"""Sending the files that go with the instructions."""

from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404

from peergrade.courses.access import EVERYONE
from peergrade.courses.models import Attachment
from peergrade.web.pages import enter_assignment
from peergrade.web.submissions.views.work_files import send_stored


def download(request: HttpRequest, attachment_id: int) -> FileResponse:
    attachment = get_object_or_404(Attachment, pk=attachment_id)
    enter_assignment(request, attachment.assignment_id, EVERYONE)
    return send_stored(attachment.file.name, attachment.name, "application/octet-stream", download=True)
