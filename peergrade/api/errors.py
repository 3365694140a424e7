"""The one shape that every refusal takes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response

from peergrade.courses.errors import Refused, RefusedItems

MOST_FAULTS = 100
CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "refused",
    413: "too_large",
    415: "unsupported_media_type",
    429: "rate_limited",
    500: "server_error",
    507: "storage_full",
}


@dataclass(frozen=True)
class Fault:
    """`item` is a place in a bulk call's items, from 0; `row` is a row of a file, from 1."""

    message: str
    field: str | None = None
    item: int | None = None
    row: int | None = None

    def __str__(self) -> str:
        item = None if self.item is None else f"item {self.item}"
        place = ", ".join(filter(None, [item, f"row {self.row}" if self.row else None, self.field]))
        return f"{place}: {self.message}" if place else self.message


class Invalid(Exception):
    def __init__(self, faults: Sequence[Fault], total: int = 0) -> None:
        super().__init__(str(faults[0]))
        self.faults = faults
        self.total = total


class Faults(list[Fault]):
    """Gathers a bulk call's refusals, so that one reply names them all."""

    @contextmanager
    def of_item(self, item: int) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self.append(Fault(refusal.message, refusal.field, item))

    @contextmanager
    def of_items(self) -> Iterator[None]:
        try:
            yield
        except RefusedItems as refusals:
            self.extend(Fault(each.message, each.field, item) for item, each in refusals.by_place.items())

    def refuse_if_any(self) -> None:
        if self:
            raise Invalid(sorted(self, key=lambda fault: fault.item or 0))


def reply_to(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Invalid):
        return _reply(400, error.faults, error.total)
    if isinstance(error, Refused):
        return _reply(400 if error.field else 409, [Fault(error.message, error.field)])
    if isinstance(error, exceptions.ValidationError):
        faults = list(_flatten(error.detail, ()))
        return Response(error_body(400, faults, cut_short=len(faults) >= MOST_FAULTS), 400)
    if isinstance(error, Http404):
        return _reply(404, [Fault("This does not exist, or this token's owner may not do that with it.")])
    if isinstance(error, SuspiciousOperation):
        return _reply(413 if isinstance(error, RequestDataTooBig) else 400, [Fault(str(error))])
    if not isinstance(error, exceptions.APIException):
        return None
    reply = _reply(error.status_code, [Fault(str(error.detail))])
    if scheme := getattr(error, "auth_header", None):
        reply["WWW-Authenticate"] = scheme
    if seconds := getattr(error, "wait", None):
        reply["Retry-After"] = str(seconds)
    return reply


def _reply(status: int, faults: Sequence[Fault], total: int = 0) -> Response:
    return Response(error_body(status, faults, total), status)


def error_body(status: int, faults: Sequence[Fault], total: int = 0, *, cut_short: bool = False) -> dict[str, Any]:
    others = max(total, len(faults)) - 1
    more = f" (and {'at least ' if cut_short else ''}{others:,} more)" if others else ""
    listed = [asdict(fault) for fault in faults[:MOST_FAULTS]]
    return {"code": CODES[status], "message": f"{faults[0]}{more}", "errors": listed}


def _flatten(detail: Any, path: tuple[str | int, ...]) -> Iterator[Fault]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flatten(inner, path if key == "non_field_errors" else (*path, key))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, index))
    else:
        item = path[1] if len(path) > 1 and path[0] == "items" and isinstance(path[1], int) else None
        steps = path if item is None else path[2:]
        yield Fault(str(detail), ".".join(map(str, steps)) or None, item)
