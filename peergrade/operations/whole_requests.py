"""Refusing a request whose body stops early.

gunicorn passes on whatever arrived before the line dropped, and Django takes it for the whole form: half a comment,
or a piece of work without its file. Waitress waits for the whole body, so `serve` needs none of this.
"""

from collections.abc import Iterable
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from django.core.exceptions import BadRequest


class _WholeBody:
    """Django reads through these two methods, and never past the promised length."""

    def __init__(self, stream: InputStream) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        while len(data) < size:
            data += _or_refuse(self._stream.read(size - len(data)))
        return data

    def readline(self, size: int) -> bytes:
        return _or_refuse(self._stream.readline(size)) if size else b""


def only_whole_requests(application: WSGIApplication) -> WSGIApplication:
    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["wsgi.input"] = _WholeBody(environ["wsgi.input"])
        return application(environ, start_response)

    return guarded


def _or_refuse(data: bytes) -> bytes:
    if not data:
        raise BadRequest("The request was cut off before its end, so nothing was saved.")
    return data
