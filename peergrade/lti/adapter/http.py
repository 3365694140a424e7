"""Calling an LMS: with a time limit, a size limit and our name, none of which pylti1p3next sets."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3
from django.conf import settings
from django.utils.http import parse_http_date_safe

from peergrade.lti.claims import text

LARGEST_REPLY = 50 * 1024 * 1024
LONGEST_REST_SECONDS = 3600


class LmsError(Exception):
    """A call failed. The message is shown to staff."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class Unavailable(LmsError):
    """The same call may work later."""


class RateLimited(Unavailable):
    def __init__(self, seconds: float) -> None:
        super().__init__("The LMS asked us to slow down.")
        self.seconds = seconds


class Rejected(LmsError):
    """The LMS understood, and said no."""


def is_acceptable_url(url: str) -> bool:
    """Grades and tokens travel only over HTTPS, except from a site that itself runs on loopback."""
    schemes = ("https", "http") if settings.SITE_IS_LOCAL else ("https",)
    with suppress(ValueError):
        parts = urlsplit(url)
        is_plain = url.isprintable() and " " not in url and not set(parts.netloc) & set("@;,'\"*\\")
        return is_plain and parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
    return False


def origin(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"


class LmsSession(requests.Session):
    """Returns only successful replies, and raises an LmsError for anything else."""

    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"peergrade (+{settings.SITE_URL})"

    def request(self, method: Any, url: Any, *args: Any, **options: Any) -> requests.Response:
        if not isinstance(url, str) or not is_acceptable_url(url):
            raise Rejected(f"“{text(url)}” is not an https address.")
        deadline = time.monotonic() + 2 * settings.LTI_TIMEOUT_SECONDS
        # A redirect would turn a post into a fetch of some sign-in page, and look like success.
        options |= {"timeout": settings.LTI_TIMEOUT_SECONDS, "allow_redirects": False, "stream": True}
        try:
            with super().request(method, url, *args, **options) as reply:
                reply._content = _read(reply, deadline)
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise Unavailable("The LMS took too long to answer.") from error
        except requests.exceptions.SSLError as error:
            raise Unavailable("The LMS's HTTPS certificate could not be checked.") from error
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise Unavailable("The LMS could not be reached, or broke off its answer.") from error
        _check(reply)
        return reply


def json_object(reply: requests.Response) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(found := reply.json(), dict):
            return found
    raise Unavailable("The LMS's answer was not the JSON that LTI calls for.")


def _read(reply: requests.Response, deadline: float) -> bytes:
    content = bytearray()
    while chunk := reply.raw.read1(65536, decode_content=True):
        content += chunk
        if time.monotonic() > deadline:
            raise requests.Timeout
        if len(content) > LARGEST_REPLY:
            raise Unavailable(f"The LMS's answer was over {LARGEST_REPLY >> 20} MB.")
    return bytes(content)


def _check(reply: requests.Response) -> None:
    status = reply.status_code
    if 200 <= status < 300:
        return
    said = text(reply.content[:2000].decode(errors="replace"), 300)
    # Canvas has used both statuses for this.
    if status == 429 or (status == 403 and "rate limit exceeded" in said.lower()):
        raise RateLimited(_retry_after(reply))
    # The services answer in JSON, so such a page comes from a proxy in front of an LMS that is away.
    is_error_page = status in (403, 404) and said.startswith("<")
    if status < 400 or status >= 500 or status == 408 or is_error_page:
        raise Unavailable(f"The LMS is not working at the moment (HTTP {status}).", status)
    with suppress(ValueError, RecursionError):
        said = text(" ".join(_words_in(reply.json())), 300)
    # Moodle gives its reason in the status line, followed by a copy of what we sent.
    reason = said if said and not said.startswith("<") else text(str(reply.reason or "").partition("{")[0])
    raise Rejected(f"The LMS said no (HTTP {status}): {reason or 'it gave no reason'}", status)


def _words_in(body: object) -> Iterator[str]:
    if isinstance(body, str):
        yield body
    elif isinstance(body, dict | list):
        for part in body.values() if isinstance(body, dict) else body:
            yield from _words_in(part)


def _retry_after(reply: requests.Response) -> float:
    asked = reply.headers.get("Retry-After", "").strip()
    seconds = float(asked) if asked.isdecimal() else (parse_http_date_safe(asked) or 0) - time.time()
    return min(max(seconds, 0), LONGEST_REST_SECONDS)
