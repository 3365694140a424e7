"""Sending students' files to those entitled, in a way that no browser will run."""

from io import BytesIO

from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest
from django.shortcuts import get_object_or_404

from peergrade.courses.access import EVERYONE
from peergrade.courses.actions.submissions import work_display
from peergrade.courses.code_pages import CODE_PAGES
from peergrade.courses.models import Submission, SubmissionFile
from peergrade.courses.queries.reviews.writing import may_see_work
from peergrade.courses.queries.submissions.authors import is_author
from peergrade.courses.queries.submissions.listing import files_of
from peergrade.courses.uploads.types import CONTENT_TYPES, TEXT_KINDS, Unusable, extension_of
from peergrade.web.pages import enter_assignment, enter_review

PLAIN_TEXT = "text/plain; charset=utf-8"
INERT = "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; frame-ancestors 'self'; sandbox"


def review_file(request: HttpRequest, assessment_id: int, number: int) -> FileResponse:
    _, _, review = enter_review(request, assessment_id)
    if not may_see_work(review):
        raise Http404
    return _reviewers_copy(request, _file(review.submission_id, number), number)


def submission_file(request: HttpRequest, submission_id: int, number: int) -> FileResponse:
    return _reviewers_copy(request, _own_file(request, submission_id, number), number)


def original_file(request: HttpRequest, submission_id: int, number: int) -> FileResponse:
    file = _own_file(request, submission_id, number)
    return send_stored(file.original.name, file.original_name, "application/octet-stream", download=True)


def _own_file(request: HttpRequest, submission_id: int, number: int) -> SubmissionFile:
    submission = get_object_or_404(Submission.objects.defer("text"), pk=submission_id)
    me, _ = enter_assignment(request, submission.assignment_id, EVERYONE)
    if not me.is_staff and not is_author(me, submission):
        raise Http404
    return _file(submission_id, number)


def _file(submission_id: int, number: int) -> SubmissionFile:
    files = files_of(submission_id)
    if not 1 <= number <= len(files):
        raise Http404
    return files[number - 1]


def _reviewers_copy(request: HttpRequest, file: SubmissionFile, number: int) -> FileResponse:
    """Or, by the query: a `picture` in it, a `page` of a PDF (perhaps `large`), or its text in another `encoding`."""
    asked = request.GET
    if asked.get("page") or asked.get("picture"):
        try:
            name = work_display.picture(file, asked.get("picture", ""), asked.get("page", ""), large="large" in asked)
        except (Unusable, FileNotFoundError) as problem:
            raise Http404 from problem
        return send_stored(name, name.rpartition("/")[2], CONTENT_TYPES[extension_of(name)], download=False)
    copy, name = work_display.reviewers_copy(file).name or "", file.name_for_reviewers(number)
    if encoding := asked.get("encoding"):
        if encoding not in CODE_PAGES or file.kind not in TEXT_KINDS or not default_storage.exists(copy):
            raise Http404
        with default_storage.open(copy) as content:
            text = BytesIO(content.read().decode(encoding, "replace").encode())
        return _inert(FileResponse(text, filename=name, content_type=PLAIN_TEXT))
    download = file.kind not in (file.Kind.PDF, file.Kind.IMAGE) or "download" in asked
    return send_stored(copy, name, CONTENT_TYPES.get(extension_of(name), PLAIN_TEXT), download=download)


def send_stored(stored_name: str | None, name: str, content_type: str, *, download: bool) -> FileResponse:
    if not stored_name or not default_storage.exists(stored_name):
        raise Http404
    content = default_storage.open(stored_name)
    return _inert(FileResponse(content, as_attachment=download, filename=name, content_type=content_type))


def _inert(response: FileResponse) -> FileResponse:
    response["Content-Security-Policy"] = INERT
    response["X-Content-Type-Options"] = "nosniff"
    response["X-Frame-Options"] = "SAMEORIGIN"
    response["Cross-Origin-Resource-Policy"] = "same-origin"
    return response
