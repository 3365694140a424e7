"""Structured logs: one JSON object a line, with a line for each request."""

import json
import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger("peergrade.requests")

View = Callable[[HttpRequest], HttpResponse]


class JsonFormatter(logging.Formatter):
    """Adds whatever a call passes as `extra={"facts": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def log_requests(get_response: View) -> View:
    def logged(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        response = get_response(request)
        if logger.isEnabledFor(logging.INFO):
            # The route and not the path, which can hold a password link's secret.
            route = request.resolver_match.route if request.resolver_match else None
            facts = {
                "method": request.method,
                "route": route,
                "status": response.status_code,
                "user": getattr(getattr(request, "user", None), "pk", None) if response.status_code < 500 else None,
                "seconds": round(time.monotonic() - began, 3),
            }
            logger.info("%s /%s %s", request.method, route or "", response.status_code, extra={"facts": facts})
        return response

    return logged
