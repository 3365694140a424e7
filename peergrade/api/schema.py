"""Describing the endpoints in OpenAPI."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import Direction, OpenApiResponse, PolymorphicProxySerializer, extend_schema
from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Error, Shape

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
REFUSALS = {
    400: "Something sent is wrong. `errors` says what and where.",
    401: "The token is missing, wrong or revoked.",
    404: "It does not exist, or the token's owner may not do this.",
    429: "Too many requests.",
}
REFUSALS_OF_WRITES = {
    403: "The token or its account may not make this change.",
    409: "It cannot be done as things stand.",
    413: "The body is too large.",
    415: "The body has the wrong content type.",
}


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "peergrade.api.authentication.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ClosedBody(OpenApiSerializerExtension):  # type: ignore[no-untyped-call]
    """Says what a Body enforces: no other fields, and how long its lists of objects may be."""

    target_class = Body
    match_subclasses = True

    def map_serializer(self, auto_schema: AutoSchema, direction: Direction) -> dict[str, Any]:
        described = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)  # type: ignore[no-untyped-call]
        properties = described["properties"]
        for name, field in self.target.fields.items():
            if isinstance(field, s.ListSerializer):
                properties[name]["maxItems"] = vars(field)["max_length"]
            if isinstance(field, s.ListSerializer | s.ListField) and not field.allow_empty:
                properties[name]["minItems"] = 1
        for name in self.target.echoed:
            properties.setdefault(name, {"readOnly": True})
        return {**described, "additionalProperties": False}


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
        refusals = REFUSALS if handler.__name__ == "get" else REFUSALS | REFUSALS_OF_WRITES
        successes = reply if isinstance(reply, Mapping) else dict.fromkeys(statuses, reply)
        words = summary.lower().replace("'", "").split()
        return extend_schema(
            operation_id="_".join(word for word in words if word not in ("a", "an", "the")),
            tags=[tag],
            summary=summary,
            request=body,
            parameters=[query] if query else None,
            responses={**successes, **{status: OpenApiResponse(Error, why) for status, why in refusals.items()}},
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


def describe_retry_after(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    header = {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}
    for methods in result["paths"].values():
        for described in methods.values():
            described["responses"]["429"]["headers"] = {"Retry-After": header}
    return result
