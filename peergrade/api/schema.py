"""Describing the endpoints in OpenAPI."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers as s

from peergrade.api.serializers.base import Error, Shape

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
REFUSALS = (400, 401, 404, 429)
REFUSALS_OF_WRITES = (403, 409, 413, 415)


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "peergrade.api.authentication.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def operation(
    tag: str,
    summary: str,
    reply: Any = None,
    *,
    body: Any = None,
    query: type[Shape] | None = None,
    statuses: tuple[int, ...] = (200,),
) -> Callable[[_Handler], _Handler]:
    """Describe a handler. Its docstring is the description, and its summary gives the operation's id."""

    def describe(handler: _Handler) -> _Handler:
        refusals = REFUSALS if handler.__name__ == "get" else REFUSALS + REFUSALS_OF_WRITES
        successes = reply if isinstance(reply, Mapping) else dict.fromkeys(statuses, reply)
        words = summary.lower().replace("'", "").split()
        return extend_schema(
            operation_id="_".join(word for word in words if word not in ("a", "an", "the")),
            tags=[tag],
            summary=summary,
            request=body,
            parameters=[query] if query else None,
            responses={**successes, **dict.fromkeys(refusals, Error)},
        )(handler)

    return describe


@cache
def either(for_staff: type[Shape], for_students: type[Shape], *, many: bool = False) -> Any:
    return PolymorphicProxySerializer(
        component_name=f"Any{for_staff.__name__}",
        serializers=[for_staff, for_students],
        resource_type_field_name=None,
        many=many or None,
    )


@cache
def page_of(
    row: type[Shape], for_students: type[Shape] | None = None, **beside: s.Field[Any, Any, Any, Any]
) -> type[Shape]:
    fields = {
        "next": s.URLField(allow_null=True, help_text="The next page; null on the last."),
        **beside,
        "results": _rows(row, for_students),
    }
    return type(f"{row.__name__}Page", (Shape,), fields)


@cache
def results_of(row: type[Shape], for_students: type[Shape] | None = None) -> type[Shape]:
    return type(f"{row.__name__}Results", (Shape,), {"results": _rows(row, for_students)})


def _rows(row: type[Shape], for_students: type[Shape] | None) -> Any:
    return either(row, for_students, many=True) if for_students else row(many=True)


def allow_overlap(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """What staff are sent holds all that students are sent, so it fits both shapes."""
    for component in result["components"]["schemas"].values():
        if "oneOf" in component:
            component["anyOf"] = component.pop("oneOf")
    return result
