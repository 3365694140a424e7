"""Calls from our server to the LMS's: the class list, gradebook columns and scores."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, cast
from urllib.parse import quote, urlencode

from django.utils import timezone
from pylti1p3.assignments_grades import AssignmentsGradesService, TAssignmentsGradersData
from pylti1p3.exception import LtiException
from pylti1p3.grade import Grade
from pylti1p3.lineitem import LineItem, TLineItem
from pylti1p3.names_roles import NamesRolesProvisioningService

from peergrade.lti import claims
from peergrade.lti.adapter.connector import Connector, pages
from peergrade.lti.adapter.http import LmsSession, Rejected, Unavailable
from peergrade.lti.adapter.keys import registration_of
from peergrade.lti.models import Column, CourseLink
from peergrade.lti.models.platform import LONGEST_URL

OUT_OF = 100
# An older Open edX passes no zero on to its gradebook, which would keep an earlier grade.
NEARLY_ZERO = 0.001
RESULTS = "application/vnd.ims.lis.v2.resultcontainer+json"
COLUMNS = "application/vnd.ims.lis.v2.lineitemcontainer+json"
CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
MAY_NOT_SEND = "The LMS does not let peergrade send grades. Its administrator can allow that."
ONE_GRADE_EACH = (
    "An Open edX component holds one grade, and none holds this one. Set a component's “Assignment and Grades” to "
    "Declarative, choose this as its deep link, and open it once. Or export these grades as a file."
)
UNREADABLE = "The LMS's answer was not what LTI calls for."


def line_item_for(column: Column) -> TLineItem:
    return {"label": str(column), "scoreMaximum": OUT_OF, "resourceId": column.resource_id, "tag": column.resource_id}


def _asking(url: str, **query: str) -> str:
    return f"{url}{'&' if '?' in url else '?'}{urlencode(query)}"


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
        self._connector = Connector(registration_of(link.platform), session)
        endpoint = {"scope": link.scopes, "lineitems": link.line_items_url}
        self._grades = AssignmentsGradesService(self._connector, cast(TAssignmentsGradersData, endpoint))
        self._is_open_edx = link.family == claims.OPEN_EDX
        # Each Open edX column that was checked, with its due date.
        self._checked: dict[str, datetime | None] = {}

    def check_is_working(self) -> None:
        """Raises Unavailable if the LMS fails even a call that is about no one column or student."""
        link = self._link
        with suppress(Rejected), _understood():
            if link.line_items_url and self._grades.can_read_lineitem():
                url = _asking(link.line_items_url, limit="1")
                if not isinstance(self._connector.make_service_request(link.scopes, url, accept=COLUMNS)["body"], list):
                    raise Unavailable(UNREADABLE)
            else:
                self._connector.forget_token(link.scopes)
                self._connector.get_access_token(link.scopes)

    def members(self) -> Iterator[claims.LmsPerson]:
        """Everyone on every page. If this ends without an error, the list was whole as far as can be told."""
        link = self._link
        if link.family == claims.CANVAS:
            # Canvas adds sections and groups only if asked about a link. The course's own leaves nobody out.
            with suppress(Rejected):
                yield from self._members_at(_asking(link.members_url, rlid=link.context_id))
                return
        yield from self._members_at(link.members_url)

    def _members_at(self, url: str) -> Iterator[claims.LmsPerson]:
        service = NamesRolesProvisioningService(self._connector, {"context_memberships_url": url})
        with _understood():
            for page in pages(url, service.get_nrps_data):
                members = cast(dict[str, Any], page["body"])["members"]
                if not isinstance(members, list):
                    raise Unavailable(UNREADABLE)
                for member in members:
                    person = claims.read_member(member)
                    if not person.sub or not isinstance(member.get("roles"), list):
                        raise Rejected("The LMS listed someone with no id or no roles.")
                    yield person

    def find_or_make(self, column: Column, taken: Collection[str]) -> str:
        """The column's address, which is none of `taken`. Looking first means that a lost reply never leaves two."""
        if not self._grades.can_put_grade():
            raise Rejected(MAY_NOT_SEND)
        if self._is_open_edx:
            raise Rejected(ONE_GRADE_EACH)
        with _understood():
            found = None
            if self._link.line_items_url and self._grades.can_read_lineitem():
                found = self._grades.find_lineitem_satisfying(
                    lambda item: (
                        column.resource_id in (item.get("resourceId"), item.get("tag")) and item.get("id") not in taken
                    )
                )
            if not found and not (self._link.line_items_url and self._grades.can_create_lineitem()):
                raise Rejected("The LMS does not let peergrade add a column. Add a link to it there, and open it once.")
            found = found or self._grades.create_lineitem(LineItem(line_item_for(column)))
        if url := claims.exact(found.get_id(), LONGEST_URL):
            return url
        raise Unavailable(UNREADABLE)

    def check_reaches_gradebook(self, column: Column) -> None:
        """Open edX takes scores for a column that belongs to no component, and shows them to nobody."""
        if self._is_open_edx and column.url not in self._checked:
            with _understood():
                item = self._grades.get_lineitem(column.url)
                if not item.get_resource_link_id():
                    raise Rejected(ONE_GRADE_EACH)
                due = item.get_end_date_time()
                self._checked[column.url] = datetime.fromisoformat(due).astimezone(UTC) if due else None

    def may_drop_late_grades(self, column: Column) -> bool:
        """Past its due date, an Open edX component reports a score that it may have kept from the gradebook."""
        due = self._checked.get(column.url)
        return due is not None and due < timezone.now()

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
        with _understood():
            for result in self._results(column, sub):
                if str(result["userId"]) == sub and result.get("resultScore") is not None:
                    return OUT_OF * float(result["resultScore"]) / float(result.get("resultMaximum") or 1)
        return None

    def _results(self, column: Column, sub: str) -> Any:
        if self._is_open_edx:
            # It ignores the standard filter, and would send the whole class each time.
            url = f"{column.url.rstrip('/')}/results/{quote(sub, safe='')}"
            with suppress(Rejected):
                return self._connector.make_service_request(self._link.scopes, url, accept=RESULTS)["body"]
        return self._grades.get_grades(LineItem({"id": _asking(column.url, user_id=sub)}))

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
            grade.set_score_given(max(score, NEARLY_ZERO) if self._is_open_edx else score).set_score_maximum(OUT_OF)
        if submitted_at:
            grade.set_submitted_at(min(submitted_at, at).isoformat(timespec="milliseconds"))
        # Canvas counts a post as an attempt unless told not to. Its second flag protects any score that is
        # there, ours included, so a regrade must leave it off.
        flags = {"new_submission": is_first and bool(submitted_at), "prioritize_non_tool_grade": not replace}
        grade.set_extra_claims({CANVAS_SUBMISSION: flags})
        with _understood():
            self._grades.put_grade(grade, LineItem({"id": column.url}))
