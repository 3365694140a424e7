from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme

from peergrade.courses.errors import Refused


class PageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        try:
            response = self.get_response(request)
        finally:
            # A view switches to its course's time zone, and the thread serves someone else next.
            timezone.deactivate()
        if response.status_code == 302 and request.headers.get("X-Follow-Redirect") == "no":
            # uploads.js goes to the Location itself. Followed unseen, that page would use up its messages.
            response.status_code = 204
        if not response.has_header("Cache-Control"):
            # Grades must not outlive signing out on a shared computer.
            add_never_cache_headers(response)
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """A button whose action is refused leads back to its page, with the reason."""
        if not isinstance(exception, Refused) or request.method != "POST":
            return None
        messages.error(request, exception.message)
        came_from = request.headers.get("Referer", "")
        is_ours = url_has_allowed_host_and_scheme(came_from, allowed_hosts={request.get_host()})
        return HttpResponseRedirect(came_from if is_ours else "/")
