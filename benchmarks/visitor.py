"""Someone using a running site over HTTP."""

import requests

from benchmarks.simulated import signed_in
from peergrade.courses.models import Enrolment

SECONDS_TO_ANSWER = 120


class Visitor:
    """Already signed in. Any reply that is an error raises."""

    def __init__(self, site_url: str, person: Enrolment) -> None:
        self.site_url, self.person = site_url, person
        self.session = requests.Session()
        self.session.trust_env = False
        # A browser sends again when a server closes an idle connection under it, and requests does not.
        self.session.headers["Connection"] = "close"
        self.session.cookies["sessionid"] = signed_in(person).cookies["sessionid"].value

    def get(self, path: str) -> requests.Response:
        return self.send(self.session.prepare_request(requests.Request("GET", self.site_url + path)))

    def post(
        self, path: str, data: dict[str, str], files: dict[str, tuple[str, bytes]] | None = None
    ) -> requests.Response:
        return self.send(self.filled_in(path, data, files))

    def filled_in(
        self, path: str, data: dict[str, str], files: dict[str, tuple[str, bytes]] | None = None
    ) -> requests.PreparedRequest:
        """A form as a browser would send it. Some page must have been opened first, for its CSRF cookie."""
        fields = {"csrfmiddlewaretoken": self.session.cookies["csrftoken"], **data}
        return self.session.prepare_request(requests.Request("POST", self.site_url + path, data=fields, files=files))

    def send(self, request: requests.PreparedRequest) -> requests.Response:
        reply = self.session.send(request, timeout=SECONDS_TO_ANSWER)
        reply.raise_for_status()
        return reply
