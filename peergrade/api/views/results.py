"""Payments, grades and their release.

Provisional rows are deleted and made afresh at each run. So a page is read in one query with its sheet, and is
keyed by the person or the submission, which outlive the rows.
"""

from django.db import transaction
from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.errors import Faults
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import results as shapes
from peergrade.api.serializers.base import batch_of
from peergrade.api.serializers.grades import ChecklistItem
from peergrade.api.settling import is_settled
from peergrade.api.views.base import Endpoint, Values
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF, visible
from peergrade.courses.actions.marks import mark_rules
from peergrade.courses.actions.release import releasing
from peergrade.courses.errors import Refused
from peergrade.courses.models import (
    Assignment,
    Course,
    Enrolment,
    MarkRow,
    MarkSheet,
    Part,
)
from peergrade.courses.queries.grades.rows import grades_on, override_for
from peergrade.courses.queries.marks.explanations import explain_reviews
from peergrade.courses.queries.marks.rows import marks_on, sheet_with_run, sheets_for
from peergrade.courses.queries.marks.scoring import readiness, scoring_status
from peergrade.courses.queries.marks.sheets import (
    provisional_sheet,
    provisional_sheets,
    released_sheet,
    released_sheets,
)
from peergrade.courses.queries.release.checklist import checklist
from peergrade.courses.queries.release.parts import parts_shown
from peergrade.courses.queries.reviews.listing import reviews_in

TAG = "Results"


class Payments(Endpoint):
    @operation(
        TAG,
        "List payments",
        page_of(shapes.Payment, shapes.OwnPayment, settled=shapes.SETTLED),
        query=shapes.PaymentsQuery,
    )
    def get(self, request: Request, course_id: int) -> Response:
        """A row for each reviewer, over the whole course. A student gets only their own, once released."""
        me = self.enter_course(course_id, EVERYONE)
        query = self.query(shapes.PaymentsQuery)
        sheets = sheets_for(_sheets(me, query, Part.MARKS), query.get("assignment"))
        return self.page(
            marks_on(sheets, _person(me, query, "reviewer")),
            shapes.Payment if me.is_staff else shapes.OwnPayment,
            query,
            key="enrolment_id",
            prepare=_without_unused_marks if "assignment" in query else list,
            settled=_is_released(me, query) or is_settled(me.course),
        )


class Grades(Endpoint):
    @operation(
        TAG, "List grades", page_of(shapes.Grade, shapes.OwnGrade, settled=shapes.SETTLED), query=shapes.GradesQuery
    )
    def get(self, request: Request, course_id: int) -> Response:
        """A row for each submission, or for each member of a team. A student gets only their own, once released."""
        me = self.enter_course(course_id, EVERYONE)
        query = self.query(shapes.GradesQuery)
        return self.page(
            grades_on(me.course, _sheets(me, query, Part.GRADES), _person(me, query, "author"), query.get("after", 0)),
            shapes.Grade if me.is_staff else shapes.OwnGrade,
            query,
            key="place",
            leading="submission_id",
            filters={"assignment": "sheet__assignment"},
            settled=_is_released(me, query) or is_settled(me.course),
        )


class Explanation(Endpoint):
    @operation(
        TAG,
        "Explain a reviewer's payment",
        results_of(shapes.ExplainedReview, shapes.OwnExplainedReview),
        query=shapes.ExplanationQuery,
    )
    def get(self, request: Request, assignment_id: int) -> Response:
        """Review by review and criterion by criterion. It is empty until there are results to show."""
        me, assignment = self.enter_assignment(assignment_id, EVERYONE)
        query = self.query(shapes.ExplanationQuery)
        reviewer = _person(me, query, "reviewer")
        if reviewer is None:
            raise Refused("Say whose payment to explain.", "reviewer")
        written = visible(me, reviews_in(assignment, reviewer=reviewer, only_peers=True))
        sheet = sheet_with_run(_sheets(me, query, Part.MARKS), assignment)
        explained = explain_reviews(sheet.scoring, reviewer, sheet) if sheet and sheet.scoring else []
        about = {review.submission_id: {"review": review.pk, "submission": review.submission.key} for review in written}
        rows = [vars(one) | about.get(one.submission_id, {}) for one in explained]
        shape = shapes.ExplainedReview if me.is_staff else shapes.OwnExplainedReview
        return Response({"results": shape(rows, many=True).data})


class CourseScoring(Endpoint):
    @operation(TAG, "Get a course's scoring", shapes.CourseScoring)
    def get(self, request: Request, course_id: int) -> Response:
        """Poll this until `settled`. Then check `provisional.noisy` before releasing."""
        return Response(shapes.CourseScoring(_scoring_summary(self.enter_course(course_id, STAFF).course)).data)


class AssignmentScoring(Endpoint):
    @operation(TAG, "Get an assignment's scoring", shapes.AssignmentScoring)
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        summary, status, ready = (
            _scoring_summary(me.course, assignment),
            scoring_status(assignment),
            readiness(assignment),
        )
        waits = not assignment.reviewing_is_over
        details = {
            "out_of_date": status.out_of_date,
            "failure": status.failure,
            "reviews_short": ready.reviews_short if waits else 0,
            "submissions_short": ready.submissions_short if waits else 0,
            "released_parts": list(parts_shown(assignment)),
            "why_not_releasable": releasing.why_not_releasable(assignment),
        }
        return Response(shapes.AssignmentScoring(summary | details).data)


class Release(Endpoint):
    @operation(TAG, "Get the release checklist", results_of(ChecklistItem))
    def get(self, request: Request, course_id: int) -> Response:
        """A row for each assignment whose reviewing has closed."""
        items = checklist(self.enter_course(course_id, INSTRUCTORS).course)
        return Response({"results": ChecklistItem(items, many=True).data})

    @operation(TAG, "Release results", shapes.CourseScoring, body=shapes.ReleaseInput)
    def post(self, request: Request, course_id: int) -> Response:
        """Shows students these assignments' results, all or none. They stay as they are until released again."""
        me = self.enter_course(course_id, INSTRUCTORS)
        values = self.body(shapes.ReleaseInput)
        wanted = sorted(set(values["assignments"]))
        releasing.release(
            [lookups.assignment_in(me.course, pk, "assignments") for pk in wanted], me, values.get("parts")
        )
        return Response(shapes.CourseScoring(_scoring_summary(me.course)).data)


class TakeBack(Endpoint):
    @operation(TAG, "Take a release back", query=shapes.TakeBackQuery, statuses=(204,))
    def delete(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        part = self.query(shapes.TakeBackQuery).get("part")
        releasing.take_back(assignment, me, [part] if part else None)
        return Response(status=204)


class Overrides(Endpoint):
    @operation(TAG, "Override grades and marks", body=batch_of(shapes.OverrideInput), statuses=(204,))
    def post(self, request: Request, course_id: int) -> Response:
        """If the results are released, students see the change at once."""
        me = self.enter_course(course_id, INSTRUCTORS)
        items, faults = self.items(shapes.OverrideInput), Faults()
        people = lookups.people_by_key(me.course, {item["student"] for item in items})
        with transaction.atomic():
            for index, item in enumerate(items):
                with faults.of_item(index):
                    student, pk = lookups.pick(people, item.pop("student"), "student"), item.pop("assignment")
                    assignment = None if pk is None else lookups.assignment_in(me.course, pk)
                    old = override_for(student, assignment, item["kind"])
                    is_retry = old is not None and all(getattr(old, name) == value for name, value in item.items())
                    if not is_retry and (old or item["value"] is not None):
                        mark_rules.set_override(student, assignment, me, **item)
            faults.refuse_if_any()
        return Response(status=204)


def _is_released(me: Enrolment, query: Values) -> bool:
    return bool(query["released"]) or not me.is_staff


def _sheets(me: Enrolment, query: Values, part: Part) -> QuerySet[MarkSheet]:
    if "assignment" in query and me.is_staff:
        lookups.assignment_in(me.course, query["assignment"])
    return released_sheets(me.course, part) if _is_released(me, query) else provisional_sheets(me.course)


def _person(me: Enrolment, query: Values, field: str) -> Enrolment | None:
    """Whose rows to show. A student's filter is not even looked up, as the answer would say who is in the course."""
    if not me.is_staff:
        return me
    return lookups.person(me.course, query[field], field, me) if field in query else None


def _without_unused_marks(rows: list[MarkRow]) -> list[MarkRow]:
    for row in rows:
        if not vars(row)["has_mark"]:
            row.mark = row.mark_low = row.mark_high = None
            row.overridden = False
    return rows


def _scoring_summary(course: Course, assignment: Assignment | None = None) -> Values:
    return {
        "settled": is_settled(course),
        "provisional": provisional_sheet(course, assignment),
        "released": released_sheet(course, assignment),
    }
