"""What someone is told when a request fails on our side, in the form that they asked for."""

import sys

from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from peergrade.api.errors import Fault, error_body
from peergrade.courses.uploads.types import MOST_FILES
from peergrade.operations.storage import note_if_full

FULL = "The site has run out of storage space, so nothing was saved. Keep your copy, and send it again later."
TOO_MANY_FILES = f"Nothing was saved. Work may have up to {MOST_FILES} files. Hand in a zip of them instead."
BROKEN = "Something went wrong on our side. Check whether your change was saved, and try again in a minute."


def server_error(request: HttpRequest) -> HttpResponse:
    """It reads no session and no table, as the database may be what failed."""
    is_full = note_if_full(sys.exception())
    status = 507 if is_full else 500
    if request.path.startswith("/api/v1/"):
        return JsonResponse(error_body(status, [Fault(FULL if is_full else BROKEN)]), status=status)
    return HttpResponse(render_to_string("storage_full.html" if is_full else "500.html"), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django stops reading a form with too many files before any view can say why."""
    if not isinstance(exception, TooManyFilesSent):
        return defaults.bad_request(request, exception)
    if request.path.startswith("/api/v1/"):
        return JsonResponse(error_body(400, [Fault(TOO_MANY_FILES)]), status=400)
    return HttpResponse(render_to_string("submissions/too_many_files.html", {"advice": TOO_MANY_FILES}), status=400)
