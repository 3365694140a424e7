"""What an LMS needs to know about this site, and the exchange by which it registers us itself."""

from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.templatetags.static import static
from pylti1p3.dynamic_registration import DynamicRegistration

from peergrade.accounts.emails import site_link
from peergrade.lti import claims
from peergrade.lti.adapter.http import LmsSession, Rejected, json_object
from peergrade.lti.claims import SPEC
from peergrade.lti.models.platform import LONGEST_URL

NAME, LABEL = "peergrade", "Peer review"
DESCRIPTION = "Peer assessment in which honest reviewing earns the most."
SCOPES = [
    f"{SPEC}/lti-ags/scope/lineitem",
    f"{SPEC}/lti-ags/scope/result.readonly",
    f"{SPEC}/lti-ags/scope/score",
    f"{SPEC}/lti-nrps/scope/contextmembership.readonly",
]
CANVAS = "https://canvas.instructure.com/lti"
# Canvas's placements, each with its message and route.
PLACEMENTS = {
    "course_navigation": ("LtiResourceLinkRequest", "lti-launch"),
    "assignment_selection": ("LtiDeepLinkingRequest", "lti-deep-link"),
    "link_selection": ("LtiDeepLinkingRequest", "lti-deep-link"),
}


def canvas_configuration() -> dict[str, Any]:
    """For a developer key that is made by hand."""
    placements = [
        {"placement": placement, "message_type": message, "target_link_uri": site_link(route), "text": LABEL}
        | ({"windowTarget": "_blank"} if placement == "course_navigation" else {})
        for placement, (message, route) in PLACEMENTS.items()
    ]
    extension = {"platform": "canvas.instructure.com", "domain": _domain(), "privacy_level": "public"}
    return {
        "title": NAME,
        "description": DESCRIPTION,
        "oidc_initiation_url": site_link("lti-login"),
        "target_link_uri": site_link("lti-launch"),
        "public_jwk_url": site_link("lti-jwks"),
        "scopes": SCOPES,
        "custom_fields": claims.CUSTOM_PARAMETERS,
        "extensions": [extension | {"settings": {"text": LABEL, "placements": placements}}],
    }


def register(configuration_url: str, token: str) -> dict[str, str]:
    """Register with the LMS, and return a Platform's fields. Raises LmsError.

    The library's own exchange leaves the token off its first request, where Canvas needs it.
    """
    headers = {"Accept": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    with LmsSession() as session:
        lms = json_object(session.get(configuration_url, headers=headers))
        about = claims.section(lms, "lti-platform-configuration")
        if not about or not lms.get("registration_endpoint"):
            raise Rejected("That address does not describe an LMS that can register tools.")
        is_canvas = about.get("product_family_code") == "canvas"
        reply = json_object(session.post(lms["registration_endpoint"], json=_tool(is_canvas), headers=headers))
    found = {
        "issuer": lms.get("issuer"),
        "client_id": reply.get("client_id"),
        "login_url": lms.get("authorization_endpoint"),
        "token_url": lms.get("token_endpoint"),
        "key_set_url": lms.get("jwks_uri"),
    }
    # Canvas takes its token URL as the audience, and makes a deployment for each account or course that installs us.
    if not is_canvas:
        found["audience"] = lms.get("authorization_server")
        found["deployment_ids"] = claims.section(reply, "lti-tool-configuration").get("deployment_id")
    return {field: claims.exact(value, LONGEST_URL) for field, value in found.items()}


def _tool(is_canvas: bool) -> dict[str, Any]:
    data = _Tool().lti_registration_data()
    configuration = data[f"{SPEC}/lti-tool-configuration"]
    configuration["custom_parameters"] = claims.CUSTOM_PARAMETERS
    configuration["messages"] = [
        {"type": "LtiDeepLinkingRequest", "target_link_uri": site_link("lti-deep-link"), "label": LABEL}
    ]
    if is_canvas:
        configuration[f"{CANVAS}/privacy_level"] = "public"
        configuration["messages"] = [
            {"type": message, "target_link_uri": site_link(route), "label": LABEL, "placements": [placement]}
            for placement, (message, route) in PLACEMENTS.items()
        ]
    return data


def _domain() -> str:
    return str(urlsplit(settings.SITE_URL).netloc)


class _Tool(DynamicRegistration):
    client_name = NAME
    description = DESCRIPTION

    def get_initiate_login_uri(self) -> str:
        return site_link("lti-login")

    def get_jwks_uri(self) -> str:
        return site_link("lti-jwks")

    def get_redirect_uris(self) -> list[str]:
        return [site_link("lti-launch"), site_link("lti-deep-link")]

    def get_target_link_uri(self) -> str:
        return site_link("lti-launch")

    def get_scopes(self) -> list[str]:
        return SCOPES

    def get_domain(self) -> str:
        return _domain()

    def get_claims(self) -> list[str]:
        return ["iss", "sub", "name", "given_name", "family_name", "email"]

    def get_logo_uri(self) -> str:
        return f"{settings.SITE_URL}{static('peergrade/mark.svg')}"
