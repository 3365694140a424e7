from django.db import transaction
from django.db.models import prefetch_related_objects
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import rubrics as shapes
from peergrade.api.serializers.base import RecordsQuery
from peergrade.api.views.base import Endpoint, Values
from peergrade.courses.access import INSTRUCTORS, STAFF, Roles
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.rubrics.rubric_editing import (
    CriterionSpec,
    LevelSpec,
    RubricSpec,
    delete_rubric,
    save_rubric,
)
from peergrade.courses.models import Enrolment, Rubric
from peergrade.courses.queries.rubrics.listing import rubric_known_as, rubrics_with_levels

TAG = "Rubrics"


class Rubrics(Endpoint):
    @operation(TAG, "List rubrics", page_of(shapes.Rubric), query=RecordsQuery)
    def get(self, request: Request, course_id: int) -> Response:
        rubrics = rubrics_with_levels(self.enter_course(course_id, STAFF).course)
        return self.page(rubrics, shapes.Rubric, self.query(RecordsQuery))

    @operation(TAG, "Save a rubric", shapes.Rubric, body=shapes.RubricInput, statuses=(200, 201))
    def post(self, request: Request, course_id: int) -> Response:
        """Creates a rubric, or replaces the one with this `external_id`."""
        me = self.enter_course(course_id, INSTRUCTORS)
        spec = _spec(self.body(shapes.RubricInput))
        with transaction.atomic():
            lock_course(me.course)
            known = rubric_known_as(me.course, spec.external_id)
            rubric = save_rubric(me.course, me, spec, known)
        return _rubric(rubric, 200 if known else 201)


class RubricView(Endpoint):
    @operation(TAG, "Get a rubric", shapes.Rubric)
    def get(self, request: Request, rubric_id: int) -> Response:
        return _rubric(self._enter_rubric(rubric_id, STAFF)[1])

    @operation(TAG, "Replace a rubric", shapes.Rubric, body=shapes.RubricInput)
    def put(self, request: Request, rubric_id: int) -> Response:
        """Once a review uses it, wording and weights may change but levels may not."""
        me, rubric = self._enter_rubric(rubric_id, INSTRUCTORS)
        return _rubric(save_rubric(me.course, me, _spec(self.body(shapes.RubricInput)), rubric))

    @operation(TAG, "Delete a rubric", statuses=(204,))
    def delete(self, request: Request, rubric_id: int) -> Response:
        delete_rubric(self._enter_rubric(rubric_id, INSTRUCTORS)[1])
        return Response(status=204)

    def _enter_rubric(self, rubric_id: int, roles: Roles) -> tuple[Enrolment, Rubric]:
        rubric = get_object_or_404(Rubric, pk=rubric_id)
        return self.enter_course(rubric.course_id, roles), rubric


def _rubric(rubric: Rubric, status: int = 200) -> Response:
    prefetch_related_objects([rubric], "criteria__levels")
    return Response(shapes.Rubric(rubric).data, status)


def _spec(values: Values) -> RubricSpec:
    criteria = tuple(
        CriterionSpec(**criterion | {"levels": tuple(LevelSpec(**level) for level in criterion.get("levels", ()))})
        for criterion in values["criteria"]
    )
    return RubricSpec(values["name"], criteria, values.get("external_id", ""))
