"""What every endpoint does: check access, read its input, and page its reply."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from peergrade.api.changes import dated
from peergrade.api.models import Token
from peergrade.api.serializers.base import Body, Shape, batch_of
from peergrade.api.serializers.fault_limit import FaultLimit
from peergrade.courses import access
from peergrade.courses.access import Roles
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.sections.names import SectionNames

Values = dict[str, Any]
COMMON_FILTERS = {"changed_since": "changed_at__gte", "external_id": "external_id"}


class Endpoint(APIView):
    # The caller, once a course has been entered.
    me: Enrolment | None = None

    @property
    def token(self) -> Token:
        return cast(Token, self.request.auth)

    def enter_course(self, course_id: int, roles: Roles) -> Enrolment:
        return self._enter(access.in_course(self.token.user, course_id, roles))

    def enter_assignment(self, assignment_id: int, roles: Roles) -> tuple[Enrolment, Assignment]:
        me, assignment = access.in_assignment(self.token.user, assignment_id, roles)
        return self._enter(me), assignment

    def _enter(self, me: Enrolment) -> Enrolment:
        if self.token.course_id not in (None, me.course_id):
            raise Http404
        access.check_address(me, self.kwargs)
        timezone.activate(me.course.zone)
        self.me = me
        return me

    def body(self, shape: type[Shape], *, partial: bool = False) -> Values:
        return _checked(shape(data=self.request.data, partial=partial))

    def items(self, shape: type[Body]) -> list[Values]:
        return list(self.body(batch_of(shape))["items"])

    def query(self, shape: type[Shape]) -> Values:
        given = shape(data=self.request.query_params.dict())
        for name, values in self.request.query_params.lists():
            if len(values) > 1 and name in given.fields:
                raise Refused("Give it only once.", name)
        return _checked(given)

    def page(
        self,
        rows: QuerySet[Any],
        shape: type[Shape],
        query: Values,
        *,
        key: str = "pk",
        leading: str = "",
        filters: Mapping[str, str] | None = None,
        prepare: Callable[[list[Any]], list[Any]] = list,
        **beside: Any,
    ) -> Response:
        """Rows in the order of `key`, from where the last page ended, so none is skipped or repeated.

        Where `key` is worked out, `leading` names an indexed column whose order it follows.
        `filters` gives the lookup for each name in the query. Rows about people are narrowed to the `section` in the
        query, and to those that the caller may see.
        """
        scope = self._scope(query)
        lookups = {**COMMON_FILTERS, "after": f"{key}__gt", **(filters or {})}
        wanted = {lookup: query[name] for name, lookup in lookups.items() if name in query}
        order = [leading, key] if leading else [key]
        found = list(dated(scope.narrow(rows)).filter(**wanted).order_by(*order)[: query["limit"] + 1])
        shown, following = found[: query["limit"]], None
        if len(found) > len(shown):
            here = self.request.build_absolute_uri()
            following = replace_query_param(here, "after", getattr(shown[-1], key))
        scope.conceal(shown)
        return Response({"next": following, **beside, "results": shape(prepare(shown), many=True).data})

    def _scope(self, query: Values) -> access.Scope:
        if not (self.me and self.me.is_staff and "section" in query):
            return access.Scope(self.me)
        section = SectionNames(self.me.course).get(query["section"])
        # No section has a negative id, so an unknown name finds nobody.
        return access.Scope(self.me, section.pk if section else -1)


def _checked(given: Shape) -> Values:
    FaultLimit().apply_to(given)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def in_order(ids: Sequence[int], rows: QuerySet[Any], shape: type[Shape]) -> Response:
    """The reply to a bulk call: a row for each item."""
    stored = {row.pk: row for row in rows.filter(pk__in=ids)}
    return Response({"results": shape([stored[pk] for pk in ids], many=True).data})
