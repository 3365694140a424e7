import re

from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.errors import Fault, Faults, Invalid
from peergrade.api.parsing import JSONBody
from peergrade.api.schema import operation, page_of, results_of
from peergrade.api.serializers import courses as shapes
from peergrade.api.serializers.base import RecordsQuery, batch_of
from peergrade.api.views.base import Endpoint, Values, in_order
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF, enrolments_of
from peergrade.courses.actions.courses import course_settings, deleting
from peergrade.courses.actions.marks import mark_rules
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.courses.listing import courses_of
from peergrade.courses.queries.teams.membership import people_with_teams

TAG = "Courses and people"


class TokenView(Endpoint):
    @operation(TAG, "Describe this token", shapes.Token)
    def get(self, request: Request) -> Response:
        return Response(shapes.Token(self.token).data)


class Courses(Endpoint):
    parser_classes = (JSONBody, FormParser, MultiPartParser)

    @operation(TAG, "List courses", page_of(shapes.Course), query=RecordsQuery)
    def get(self, request: Request) -> Response:
        mine = courses_of(enrolments_of(self.token.user), only=self.token.course_id)
        return self.page(mine, shapes.Course, self.query(RecordsQuery))

    @operation(TAG, "Save a course", shapes.Course, body={"application/json": shapes.CourseInput}, statuses=(200, 201))
    def post(self, request: Request) -> Response:
        """Creates a course, or updates the one that you teach with this `external_id`. If you teach several, 409."""
        values, user = self.body(shapes.CourseInput), self.token.user
        if self.token.course_id:
            raise PermissionDenied("This token is limited to one course, so it cannot create another.")
        with transaction.atomic():
            known = course_settings.taught_under(user, values.get("external_id", ""))
            if not (known or user.can_create_courses):
                raise PermissionDenied("This account cannot create courses. Ask whoever runs the site.")
            me = known or course_settings.create_course(user, values["name"])
            _change(me, values)
        return _course(self.enter_course(me.course_id, INSTRUCTORS), 200 if known else 201)


class CourseView(Endpoint):
    @operation(TAG, "Get a course", shapes.Course)
    def get(self, request: Request, course_id: int) -> Response:
        return _course(self.enter_course(course_id, EVERYONE))

    @operation(TAG, "Change a course", shapes.Course, body=shapes.CourseInput)
    def patch(self, request: Request, course_id: int) -> Response:
        _change(self.enter_course(course_id, INSTRUCTORS), self.body(shapes.CourseInput, partial=True))
        return _course(self.enter_course(course_id, INSTRUCTORS))

    @operation(TAG, "Delete a course", statuses=(204,))
    def delete(self, request: Request, course_id: int) -> Response:
        """For good, with all its work and marks."""
        deleting.delete_course(self.enter_course(course_id, INSTRUCTORS).course)
        return Response(status=204)


class Enrolments(Endpoint):
    @operation(TAG, "List enrolments", page_of(shapes.Enrolment), query=shapes.EnrolmentQuery)
    def get(self, request: Request, course_id: int) -> Response:
        people = people_with_teams(self.enter_course(course_id, STAFF).course_id)
        filters = {name: name for name in ("role", "dropped")}
        return self.page(people, shapes.Enrolment, self.query(shapes.EnrolmentQuery), filters=filters)

    @operation(
        TAG,
        "Save enrolments",
        results_of(shapes.Enrolment),
        body=batch_of(shapes.EnrolmentInput),
        query=shapes.InviteQuery,
    )
    def post(self, request: Request, course_id: int) -> Response:
        """Adds, updates, drops and restores people. Nobody is dropped by being left out."""
        me = self.enter_course(course_id, INSTRUCTORS)
        items, faults = self.items(shapes.EnrolmentInput), Faults()
        dropped = [item.pop("dropped", None) for item in items]
        items = [item | {"section": ""} if "sections" in item else item for item in items]
        people = [roster.Person(**item, row=index + 1) for index, item in enumerate(items)]
        for index, person in enumerate(people):
            with faults.of_item(index):
                person.cleaned()
        faults.refuse_if_any()
        with transaction.atomic():
            saved = _upsert(me, people, invite=self.query(shapes.InviteQuery)["invite"])
            unplaced = [one for one, item in zip(saved, items, strict=True) if item.get("sections") == []]
            set_sections(me.course, me, dict.fromkeys(unplaced, ()))
            for index, enrolment in enumerate(saved):
                if dropped[index] not in (None, enrolment.dropped):
                    with faults.of_item(index):
                        (roster.drop if dropped[index] else roster.restore)(enrolment, me)
            faults.refuse_if_any()
        return in_order([enrolment.pk for enrolment in saved], people_with_teams(course_id), shapes.Enrolment)


class EnrolmentView(Endpoint):
    @operation(TAG, "Get an enrolment", shapes.Enrolment)
    def get(self, request: Request, enrolment_id: int) -> Response:
        person = get_object_or_404(Enrolment, pk=enrolment_id)
        self.enter_course(person.course_id, STAFF)
        return Response(shapes.Enrolment(people_with_teams(person.course_id).get(pk=person.pk)).data)


def _course(me: Enrolment, status: int = 200) -> Response:
    return Response(shapes.Course({**vars(me.course), "role": me.role}).data, status)


@transaction.atomic
def _change(me: Enrolment, values: Values) -> None:
    course = me.course
    course_settings.update_course(
        course, me, **{name: values.get(name) for name in ("name", "time_zone", "external_id")}
    )
    mark_rules.set_mark_scale(
        course,
        me,
        rule=values.get("mark_rule"),
        base=values.get("mark_base"),
        target=values.get("mark_target"),
        luck=values.get("mark_luck"),
        per_assignment=values.get("marks_per_assignment"),
        skipped_counts=values.get("skipped_counts"),
    )


def _upsert(me: Enrolment, people: list[roster.Person], *, invite: bool) -> list[Enrolment]:
    try:
        return roster.upsert_people(me.course, me, people, invite=invite, demote=True).enrolments
    except Refused as refusal:
        if row := re.match(r"Row (\d+): ", refusal.message):
            raise Invalid([Fault(refusal.message[row.end() :], refusal.field, int(row[1]) - 1)]) from refusal
        raise
