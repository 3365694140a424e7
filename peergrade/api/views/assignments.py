from django.db import transaction
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api import lookups
from peergrade.api.errors import Faults
from peergrade.api.schema import either, operation, page_of
from peergrade.api.serializers import assignments as shapes
from peergrade.api.serializers.base import PageQuery, RecordsQuery, Shape, batch_of
from peergrade.api.views.base import Endpoint, Values
from peergrade.api.views.teams import team_set_asked
from peergrade.courses.access import EVERYONE, INSTRUCTORS, STAFF
from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.assignments.assignment_settings import SETTINGS, save_assignment
from peergrade.courses.actions.courses import deleting
from peergrade.courses.actions.diagnostics.diagnosing import set_options
from peergrade.courses.actions.exchange.imported_assignments import mark_as_imported
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.assignments.extensions import extension_for, extensions_in
from peergrade.courses.queries.assignments.listing import assignment_known_as, assignments_for
from peergrade.courses.queries.marks.reports import OPTIONS
from peergrade.courses.queries.rubrics.listing import rubric_in

TAG = "Assignments"


class Assignments(Endpoint):
    @operation(TAG, "List assignments", page_of(shapes.Assignment, shapes.AssignmentForStudents), query=RecordsQuery)
    def get(self, request: Request, course_id: int) -> Response:
        me = self.enter_course(course_id, EVERYONE)
        return self.page(assignments_for(me), _shape_for(me), self.query(RecordsQuery))

    @operation(TAG, "Save an assignment", shapes.Assignment, body=shapes.AssignmentInput, statuses=(200, 201))
    def post(self, request: Request, course_id: int) -> Response:
        """Creates a draft, or updates the assignment with this `external_id`."""
        me = self.enter_course(course_id, INSTRUCTORS)
        values = self.body(shapes.AssignmentInput)
        with transaction.atomic():
            lock_course(me.course)
            known = assignment_known_as(me.course, values.get("external_id", ""))
            assignment = _save(me, known, values)
        return Response(shapes.Assignment(assignment).data, 200 if known else 201)


class AssignmentView(Endpoint):
    @operation(TAG, "Get an assignment", either(shapes.Assignment, shapes.AssignmentForStudents))
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, EVERYONE)
        return Response(_shape_for(me)(assignment).data)

    @operation(TAG, "Change an assignment", shapes.Assignment, body=shapes.AssignmentInput)
    def patch(self, request: Request, assignment_id: int) -> Response:
        """Changing `mechanism`, `excluded_criteria` or `known_signs` scores it again."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        return Response(shapes.Assignment(_save(me, assignment, self.body(shapes.AssignmentInput, partial=True))).data)

    @operation(TAG, "Delete an assignment", statuses=(204,))
    def delete(self, request: Request, assignment_id: int) -> Response:
        """For good, with its submissions and reviews."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        deleting.delete_assignment(assignment, me)
        return Response(status=204)


class Phase(Endpoint):
    @operation(TAG, "Move to a phase", shapes.Assignment, body=shapes.PhaseInput)
    def post(self, request: Request, assignment_id: int) -> Response:
        """Moving to `reviewing` shares out the reviews, and moving to `closed` scores them."""
        me, assignment = self.enter_assignment(assignment_id, INSTRUCTORS)
        phases.move_to(assignment, me, **self.body(shapes.PhaseInput))
        return Response(shapes.Assignment(assignment).data)


class Extensions(Endpoint):
    @operation(TAG, "List extensions", page_of(shapes.Extension), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        rows = extensions_in(self.enter_assignment(assignment_id, STAFF)[1])
        return self.page(rows, shapes.Extension, self.query(PageQuery))

    @operation(TAG, "Save extensions", body=batch_of(shapes.ExtensionInput), statuses=(204,))
    def post(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        items, faults = self.items(shapes.ExtensionInput), Faults()
        people = lookups.people_by_key(me.course, {item["student"] for item in items}, me)
        asked = {people[item["student"]].pk: item.get("submit_due") for item in items if item["student"] in people}
        with transaction.atomic():
            for index, item in enumerate(items):
                with faults.of_item(index):
                    student = lookups.pick(people, item.pop("student"), "student")
                    # Programs that leave `whole_team` out count on teammates never losing time.
                    takes = item.get("whole_team", False)
                    if item.get("submit_due") or item.get("review_due"):
                        extensions.grant(assignment, student, me, takes_from_team=takes, asked=asked, **item)
                    elif old := extension_for(assignment, student):
                        extensions.revoke(old, me, whole_team=takes, asked=asked)
            faults.refuse_if_any()
        return Response(status=204)


def _shape_for(me: Enrolment) -> type[Shape]:
    return shapes.Assignment if me.is_staff else shapes.AssignmentForStudents


@transaction.atomic
def _save(me: Enrolment, assignment: Assignment | None, values: Values) -> Assignment:
    if "rubric" in values:
        values["rubric"] = rubric_in(me.course, values["rubric"])
    values["team_set"] = team_set_asked(me, assignment, values)
    settings = {name: value for name, value in values.items() if name in SETTINGS}
    if "phase" in values and values["phase"] != phase_now(assignment or Assignment()):
        raise Refused("To change the phase, post to the assignment's phase/ address.", "phase")
    assignment = save_assignment(me.course, me, assignment, **settings)
    if values.get("imported", assignment.imported) != assignment.imported:
        mark_as_imported(assignment, me)
    if set(values.get("excluded_criteria", ())) == set(assignment.excluded_criteria):
        values.pop("excluded_criteria", None)
    if options := {name: values[name] for name in OPTIONS if values.get(name) not in (None, getattr(assignment, name))}:
        set_options(assignment, me, options)
    return assignment
