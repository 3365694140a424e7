"""Calls from our server to the LMS's: the class list, gradebook columns and scores."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, cast
from urllib.parse import urlencode, urljoin

from django.core.cache import cache
from pylti1p3.assignments_grades import AssignmentsGradesService, TAssignmentsGradersData
from pylti1p3.contrib.django.service_connector import DjangoServiceConnector
from pylti1p3.exception import LtiException
from pylti1p3.grade import Grade
from pylti1p3.lineitem import LineItem, TLineItem
from pylti1p3.names_roles import NamesRolesProvisioningService
from pylti1p3.service_connector import TServiceConnectorResponse
from requests.utils import parse_header_links

from peergrade.lti import claims
from peergrade.lti.adapter.http import LmsSession, Rejected, Unavailable, origin
from peergrade.lti.adapter.keys import registration_of
from peergrade.lti.models import Column, CourseLink
from peergrade.lti.models.platform import LONGEST_URL

OUT_OF = 100
MOST_PAGES = 5000
CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
MAY_NOT_SEND = "The LMS does not let peergrade send grades. Its administrator can allow that."
UNREADABLE = "The LMS's answer was not what LTI calls for."


def line_item_for(column: Column) -> TLineItem:
    return {"label": str(column), "scoreMaximum": OUT_OF, "resourceId": column.resource_id, "tag": column.resource_id}


class _Connector(DjangoServiceConnector):
    def _scope_key(self, scopes: Iterable[str]) -> str:
        """The library's key is the issuer, under which two schools on Canvas would share a token."""
        ours = self._registration
        parts = (ours.get_issuer(), ours.get_client_id(), ours.get_auth_token_url(), sorted(scopes))
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _cache_access_token(self, scope_key: str, access_token: str, expires_in: float) -> None:
        super()._cache_access_token(scope_key, access_token, float(expires_in or 300))

    def get_access_token(self, scopes: Sequence[str]) -> str:
        try:
            return super().get_access_token(scopes)
        except Rejected as error:
            # No fault of any one grade, and an administrator can mend it.
            raise Unavailable(f"The LMS would not let us in. Is peergrade still switched on there? {error}") from error

    def make_service_request(self, scopes: Sequence[str], url: str, **options: Any) -> TServiceConnectorResponse:
        options["case_insensitive_headers"] = True
        for _ in range(2):
            try:
                reply = super().make_service_request(scopes, url, **options)
            except Rejected as error:
                if error.status != 401:
                    raise
                refusal = error
                cache.delete(self._get_cache_key(self._scope_key(scopes)))
            else:
                reply["next_page_url"] = _next_page(url, reply)
                return reply
        raise Unavailable(f"The LMS does not allow us this service. {refusal}")

    def get_paginated_data(self, scopes: Sequence[str], url: str | None, *args: Any, **options: Any) -> Any:
        return _pages(url, lambda page: self.make_service_request(scopes, page, **options))


def _next_page(url: str, reply: TServiceConnectorResponse) -> str | None:
    """The library misses an unquoted rel=next, and a next page that is named in the body."""
    for link in parse_header_links(reply["headers"].get("Link", "")):
        if "next" in link.get("rel", "").lower().split():
            return str(urljoin(url, link["url"]))
    named = reply["body"].get("next") if isinstance(reply["body"], dict) else None
    return urljoin(url, named) if named and isinstance(named, str) else None


def _pages(first: str | None, fetch: Any) -> Iterator[TServiceConnectorResponse]:
    seen: set[str] = set()
    url = first
    while url:
        if url in seen or len(seen) >= MOST_PAGES:
            raise Rejected("The LMS's list of pages never ends.")
        if origin(url) != origin(first or ""):
            raise Rejected("The LMS's next page is on another server, which must not be given our token.")
        seen.add(url)
        page = fetch(url)
        yield page
        url = page["next_page_url"]


@contextmanager
def _understood() -> Iterator[None]:
    """A maintenance page with status 200 surfaces in the library as any of these."""
    try:
        yield
    except (LtiException, AttributeError, KeyError, TypeError, ValueError) as error:
        raise Unavailable(UNREADABLE) from error


class Services:
    """One course's services. Every method raises LmsError, and nothing else, for what the LMS does."""

    def __init__(self, link: CourseLink, session: LmsSession) -> None:
        self._link = link
        self._connector = _Connector(registration_of(link.platform), session)
        endpoint = {"scope": link.scopes, "lineitems": link.line_items_url}
        self._grades = AssignmentsGradesService(self._connector, cast(TAssignmentsGradersData, endpoint))

    def members(self) -> Iterator[claims.LmsPerson]:
        """Everyone on every page. If this ends without an error, the list was whole as far as can be told."""
        url = self._link.members_url
        service = NamesRolesProvisioningService(self._connector, {"context_memberships_url": url})
        with _understood():
            for page in _pages(url, service.get_nrps_data):
                members = cast(dict[str, Any], page["body"])["members"]
                if not isinstance(members, list):
                    raise Unavailable(UNREADABLE)
                for member in members:
                    person = claims.read_member(member)
                    if not person.sub or not isinstance(member.get("roles"), list):
                        raise Rejected("The LMS listed someone with no id or no roles.")
                    yield person

    def find_or_make(self, column: Column) -> str:
        """The column's address. Looking first means that a lost reply never leaves two."""
        if not self._grades.can_put_grade():
            raise Rejected(MAY_NOT_SEND)
        with _understood():
            found = None
            if self._link.line_items_url and self._grades.can_read_lineitem():
                found = self._grades.find_lineitem_satisfying(
                    lambda item: column.resource_id in (item.get("resourceId"), item.get("tag"))
                )
            if not found and not (self._link.line_items_url and self._grades.can_create_lineitem()):
                raise Rejected("The LMS does not let peergrade add a column. Add a link to it there, and open it once.")
            found = found or self._grades.create_lineitem(LineItem(line_item_for(column)))
        if url := claims.exact(found.get_id(), LONGEST_URL):
            return url
        raise Unavailable(UNREADABLE)

    def has_column(self, column: Column) -> bool:
        """True also if we may not look."""
        try:
            with _understood():
                if self._grades.can_read_lineitem():
                    self._grades.get_lineitem(column.url)
        except Rejected:
            return False
        return True

    def held_score(self, column: Column, sub: str) -> float | None:
        """What the gradebook holds, in percent. Raises Rejected if the LMS will not say."""
        if not self._grades.can_read_grades():
            raise Rejected("The LMS does not let peergrade read grades.")
        url = f"{column.url}{'&' if '?' in column.url else '?'}{urlencode({'user_id': sub})}"
        with _understood():
            for result in self._grades.get_grades(LineItem({"id": url})):
                if str(result["userId"]) == sub and result.get("resultScore") is not None:
                    return OUT_OF * float(result["resultScore"]) / float(result.get("resultMaximum") or 1)
        return None

    def post_score(
        self,
        column: Column,
        sub: str,
        score: float | None,
        at: datetime,
        *,
        submitted_at: datetime | None,
        is_first: bool,
        replace: bool,
    ) -> None:
        """A score of None clears the cell. There is never a comment, as Canvas adds another with each post."""
        if not self._grades.can_put_grade():
            raise Rejected(MAY_NOT_SEND)
        grade = Grade().set_user_id(sub).set_timestamp(at.isoformat(timespec="milliseconds"))
        if score is None:
            grade.set_activity_progress("Initialized").set_grading_progress("NotReady")
        else:
            grade.set_activity_progress("Completed").set_grading_progress("FullyGraded")
            grade.set_score_given(score).set_score_maximum(OUT_OF)
        if submitted_at:
            grade.set_submitted_at(min(submitted_at, at).isoformat(timespec="milliseconds"))
        # Canvas counts a post as an attempt unless told not to. Its second flag protects any score that is
        # there, ours included, so a regrade must leave it off.
        flags = {"new_submission": is_first and bool(submitted_at), "prioritize_non_tool_grade": not replace}
        grade.set_extra_claims({CANVAS_SUBMISSION: flags})
        with _understood():
            self._grades.put_grade(grade, LineItem({"id": column.url}))
