"""Pages that an LMS opens, perhaps in a frame, where none of this site's cookies can be relied on."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from csp.decorators import csp_replace, csp_update
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.csrf import csrf_exempt

from peergrade.courses.errors import Refused

View = Callable[..., HttpResponse]


def opened_by_lms(view: View) -> View:
    """Such a view must take its authority from a token in the request, never from the session.

    Any site may frame it: a school's Canvas is at an address that its registration does not name.
    """

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            response = view(request, **arguments)
        except Refused as refusal:
            response = notice(request, "That did not work", refusal.message, status=400)
        # The LMS may have opened this window, and be waiting to hear from it.
        response["Cross-Origin-Opener-Policy"] = "unsafe-none"
        return response

    framed: Any = csp_replace({"frame-ancestors": None})(answer)
    opened: View = login_not_required(csrf_exempt(xframe_options_exempt(framed)))
    return opened


def notice(request: HttpRequest, heading: str, *paragraphs: str, status: int = 200) -> HttpResponse:
    return render(request, "lti/notice.html", {"heading": heading, "paragraphs": paragraphs}, status=status)


def allow_form_to(response: HttpResponse, origin: str) -> HttpResponse:
    """An exception to the content security policy that is known only once the request has been read."""
    csp_update({"form-action": [origin]})(lambda request: response)(HttpRequest())
    return response
