"""Reading what an LMS says about a person and a launch. Everything in it is optional, and may be of any type."""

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
LONGEST_ID = 255

# Canvas gives a teacher who is also an assistant the same LTI roles as an assistant; only its own names differ.
CUSTOM_PARAMETERS = {"canvas_roles": "$Canvas.membership.roles", "time_zone": "$Person.address.timezone"}
# The custom parameter that says where a link leads: an assignment's id, or one of these.
TARGET, COURSE_PAGE, REVIEWING_MARK = "peergrade_target", "course", "reviewing"


@dataclass(frozen=True)
class LmsPerson:
    sub: str
    # Empty for someone with no part in the course, such as an observer.
    role: str
    name: str
    email: str
    student_id: str


@dataclass(frozen=True)
class Launch:
    platform: Platform
    person: LmsPerson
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


def course_role(roles: object, *, canvas_roles: str = "", institution_roles: bool = False) -> str:
    """From course roles alone: Canvas also says that a student here teaches somewhere else."""
    names = {role.removeprefix(f"{VOCABULARY}/") for role in _strings(roles)}
    # Moodle's class list uses the short names.
    held = {name.removeprefix("membership#") for name in names if name.startswith("membership") or name.isalpha()}
    if institution_roles and not held:
        held = {name.removeprefix("institution/person#").replace("Student", "Learner") for name in names}
    if any(name.startswith(TEACHING_ASSISTANT) for name in held):
        is_teacher = "TeacherEnrollment" in canvas_roles.split(",")
        return Enrolment.Role.INSTRUCTOR if is_teacher else Enrolment.Role.ASSISTANT
    if held & {"Instructor", "Administrator"}:
        return Enrolment.Role.INSTRUCTOR
    return Enrolment.Role.STUDENT if "Learner" in held else ""


def read_member(member: Mapping[str, Any]) -> LmsPerson:
    role = course_role(member.get("roles")) if member.get("status") in (None, "Active") else ""
    return _person(member, member.get("user_id"), role, member.get("lis_person_sourcedid"))


def read_launch(platform: Platform, claims: Mapping[str, Any]) -> Launch:
    context, custom = section(claims, "lti/claim/context"), section(claims, "lti/claim/custom")
    grades, roster = section(claims, "lti-ags/claim/endpoint"), section(claims, "lti-nrps/claim/namesroleservice")
    role = course_role(
        claims.get(f"{SPEC}/lti/claim/roles"),
        canvas_roles=text(custom.get("canvas_roles"), 1000),
        institution_roles=platform.institution_roles,
    )
    is_deep_linking = claims.get(f"{SPEC}/lti/claim/message_type") == "LtiDeepLinkingRequest"
    return Launch(
        platform=platform,
        person=_person(claims, claims.get("sub"), role, section(claims, "lti/claim/lis").get("person_sourcedid")),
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


def _person(details: Mapping[str, Any], sub: object, role: str, student_id: object) -> LmsPerson:
    name = text(details.get("name")) or text(f"{text(details.get('given_name'))} {text(details.get('family_name'))}")
    email = ""
    with suppress(Refused):
        email = clean_email(exact(details.get("email")))
    # Canvas sends the name of a variable that it has no value for.
    student_id = exact(student_id).strip()
    return LmsPerson(exact(sub), role, name, email, "" if student_id.startswith("$") else student_id)


def _strings(values: object) -> list[str]:
    return [value for value in values if isinstance(value, str)] if isinstance(values, list) else []
