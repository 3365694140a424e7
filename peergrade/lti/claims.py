"""Reading what an LMS says about a person and a launch. Everything in it is optional, and may be of any type."""

import html
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from peergrade.courses.actions.cleaning import clean_email
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.lti.models import Platform
from peergrade.lti.models.platform import LONGEST_URL

SPEC = "https://purl.imsglobal.org/spec"
VOCABULARY = "http://purl.imsglobal.org/vocab/lis/v2"
TEACHING_ASSISTANT = "membership/Instructor#TeachingAssistant"
TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"
LONGEST_ID = 255
MOST_PLACES = 100
CANVAS, OPEN_EDX = "canvas", "openedx"

CUSTOM_PARAMETERS = {
    # Canvas gives a teacher who is also an assistant the same LTI roles as an assistant; only its own names differ.
    "canvas_roles": "$Canvas.membership.roles",
    "time_zone": "$Person.address.timezone",
    "canvas_sections": "$com.instructure.User.sectionNames",
    "canvas_groups": "$Canvas.group.contextIds",
    "moodle_groups": "$Moodle.Person.userGroupIds",
}
# The custom parameter that says where a link leads: an assignment's id, or one of these.
TARGET, COURSE_PAGE, REVIEWING_MARK = "peergrade_target", "course", "reviewing"


@dataclass(frozen=True)
class LmsPerson:
    sub: str
    # Lowest first. Empty for someone with no part in the course, such as an observer.
    roles: list[str]
    name: str
    email: str
    student_id: str
    # None where the LMS does not say.
    sections: list[str] | None = None
    groups: list[str] | None = None


@dataclass(frozen=True)
class Launch:
    platform: Platform
    person: LmsPerson
    is_test_student: bool
    family: str
    deployment_id: str
    context_id: str
    course_name: str
    time_zone: str
    target: str
    members_url: str
    line_items_url: str
    line_item_url: str
    scopes: list[str]
    # The LMS's settings, if it asks for a link to be chosen.
    deep_linking: dict[str, Any] | None


def text(value: object, limit: int = 200) -> str:
    """Tidied for showing, and cut to fit."""
    if not isinstance(value, str):
        return ""
    return " ".join(value.replace("\0", "").encode(errors="replace").decode().split())[:limit]


def exact(value: object, limit: int = LONGEST_ID) -> str:
    """An id or address as it was sent, or nothing: one that was cut or tidied could be another's."""
    value = str(value) if type(value) is int else value
    return value if isinstance(value, str) and len(value) <= limit and value.isprintable() else ""


def section(claims: Mapping[str, Any], name: str) -> dict[str, Any]:
    found = claims.get(f"{SPEC}/{name}")
    return found if isinstance(found, dict) else {}


def course_roles(roles: object, *, canvas_roles: str = "", institution_roles: bool = False) -> list[str]:
    """Lowest first, and from course roles alone: Canvas also says that a student here teaches somewhere else."""
    names = {role.removeprefix(f"{VOCABULARY}/") for role in _strings(roles)}
    if TEST_USER in names:
        return []
    # Moodle's class list uses the short names.
    held = {name.removeprefix("membership#") for name in names if name.startswith("membership") or name.isalpha()}
    if institution_roles and not held:
        held = {name.removeprefix("institution/person#").replace("Student", "Learner") for name in names}
    assists = any(name.startswith(TEACHING_ASSISTANT) for name in held)
    teaches = "TeacherEnrollment" in canvas_roles.split(",") if assists else "Instructor" in held
    found: list[str] = [Enrolment.Role.STUDENT] if "Learner" in held else []
    if teaches or "Administrator" in held:
        return [*found, Enrolment.Role.INSTRUCTOR]
    return [*found, Enrolment.Role.ASSISTANT] if assists else found


def read_member(member: Mapping[str, Any]) -> LmsPerson:
    roles = course_roles(member.get("roles")) if member.get("status") in (None, "Active") else []
    details = {name: _unescaped(value) for name, value in member.items()}
    messages = member.get("message")
    message = messages[0] if isinstance(messages, list) and messages and isinstance(messages[0], dict) else {}
    custom = section(message, "lti/claim/custom")
    return _person(details, member.get("user_id"), roles, details.get("lis_person_sourcedid"), custom)


def read_launch(platform: Platform, claims: Mapping[str, Any]) -> Launch:
    context, custom = section(claims, "lti/claim/context"), section(claims, "lti/claim/custom")
    grades, roster = section(claims, "lti-ags/claim/endpoint"), section(claims, "lti-nrps/claim/namesroleservice")
    said, lis = claims.get(f"{SPEC}/lti/claim/roles"), section(claims, "lti/claim/lis")
    roles = course_roles(
        said,
        canvas_roles=text(custom.get("canvas_roles"), 1000),
        institution_roles=platform.institution_roles,
    )
    is_deep_linking = claims.get(f"{SPEC}/lti/claim/message_type") == "LtiDeepLinkingRequest"
    return Launch(
        platform=platform,
        person=_person(claims, claims.get("sub"), roles, lis.get("person_sourcedid"), custom),
        is_test_student=TEST_USER in _strings(said),
        family=_family(claims, exact(grades.get("lineitems") or roster.get("context_memberships_url"), LONGEST_URL)),
        deployment_id=exact(claims.get(f"{SPEC}/lti/claim/deployment_id")),
        context_id=exact(context.get("id")),
        course_name=text(context.get("title")) or text(context.get("label")) or "Untitled course",
        time_zone=text(custom.get("time_zone")),
        target=exact(custom.get(TARGET)),
        members_url=exact(roster.get("context_memberships_url"), LONGEST_URL),
        line_items_url=exact(grades.get("lineitems"), LONGEST_URL),
        line_item_url=exact(grades.get("lineitem"), LONGEST_URL),
        scopes=[scope for scope in _strings(grades.get("scope")) if exact(scope).startswith(f"{SPEC}/lti-ags/")],
        deep_linking=section(claims, "lti-dl/claim/deep_linking_settings") if is_deep_linking else None,
    )


def _family(claims: Mapping[str, Any], service_url: str) -> str:
    # Open edX names no product, but its services' addresses do.
    if "/lti_consumer/" in service_url:
        return OPEN_EDX
    return text(section(claims, "lti/claim/tool_platform").get("product_family_code"), 40).lower()


def _person(
    details: Mapping[str, Any], sub: object, roles: list[str], student_id: object, custom: Mapping[str, Any]
) -> LmsPerson:
    name = text(details.get("name")) or text(f"{text(details.get('given_name'))} {text(details.get('family_name'))}")
    email = ""
    with suppress(Refused):
        email = clean_email(exact(details.get("email")))
    # Canvas sends the name of a variable that it has no value for.
    student_id = exact(student_id).strip()
    student_id = "" if student_id.startswith("$") else student_id
    return LmsPerson(exact(sub), roles, name, email, student_id, _sections(custom), _groups(custom))


def _sections(custom: Mapping[str, Any]) -> list[str] | None:
    names = custom.get("canvas_sections")
    if isinstance(names, str):
        with suppress(ValueError, RecursionError):
            names = json.loads(names)
    return sorted({text(name) for name in names[:MOST_PLACES]} - {""}) if isinstance(names, list) else None


def _groups(custom: Mapping[str, Any]) -> list[str] | None:
    for ids in (custom.get("canvas_groups"), custom.get("moodle_groups")):
        if isinstance(ids, str) and not ids.startswith("$"):
            return sorted({text(one, 64) for one in ids.split(",")[:MOST_PLACES]} - {""})
    return None


def _unescaped(value: object) -> object:
    """Moodle's class list escapes its text for a web page. Only whole entities count, so "R&notes" stays."""
    return re.sub(r"&#?\w{1,8};", lambda found: html.unescape(found[0]), value) if isinstance(value, str) else value


def _strings(values: object) -> list[str]:
    return [value for value in values if isinstance(value, str)] if isinstance(values, list) else []
