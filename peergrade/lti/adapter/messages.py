"""The messages that pass through the browser: login, launch and the answer to a deep-linking request.

The library keeps state in a cache and never uses a nonce up. Here both are one Login row.
"""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, cast

import jwt
from django.db.models import QuerySet
from django.utils import timezone
from jwcrypto.common import JWException  # type: ignore[import-untyped]
from pylti1p3.cookie import CookieService
from pylti1p3.deep_link import DeepLink, TDeepLinkData
from pylti1p3.deep_link_resource import DeepLinkResource
from pylti1p3.exception import LtiException
from pylti1p3.lineitem import LineItem
from pylti1p3.message_launch import MessageLaunch
from pylti1p3.oidc_login import OIDCLogin
from pylti1p3.registration import Registration, TKeySet

from peergrade.courses.errors import Refused
from peergrade.lti import claims
from peergrade.lti.adapter.clocks import CLOCK_LEEWAY, with_leeway
from peergrade.lti.adapter.http import LmsError, LmsSession, json_object
from peergrade.lti.adapter.keys import registration_of
from peergrade.lti.adapter.services import line_item_for
from peergrade.lti.models import Column, Login, Platform

LOGIN_LASTS = timedelta(minutes=10)
KEY_SET_LASTS = timedelta(hours=1)
# A launch that names an unknown key makes us look again, but a stream of them must not flood the LMS.
KEY_SET_REST = timedelta(seconds=5)
USED_OR_EXPIRED = "This launch has expired or was already used."


def live_logins() -> QuerySet[Login]:
    recent = Login.objects.filter(created_at__gt=timezone.now() - LOGIN_LASTS, platform__enabled=True)
    return recent.select_related("platform")


def begin_login(platform: Platform, parameters: Mapping[str, str], launch_url: str) -> tuple[Login, str]:
    """The new login, and the LMS's address to send the browser to."""
    Login.objects.filter(created_at__lt=timezone.now() - LOGIN_LASTS).delete()
    login = Login(platform=platform, parameters=dict(parameters))
    url = _OidcLogin(login)._prepare_redirect_url(launch_url)
    login.save()
    return login, url


def accept_launch(login: Login, id_token: str) -> claims.Launch:
    """Check the launch and use its login up, or raise Refused."""
    try:
        body = _MessageLaunch(login, id_token).validate().get_launch_data()
    except jwt.ExpiredSignatureError as error:
        raise Refused("This launch has expired. If that keeps happening, a server's clock is wrong.") from error
    except (LtiException, jwt.PyJWTError, JWException) as error:
        raise Refused(f"The LMS's message could not be trusted: {claims.text(str(error)).rstrip('.')}.") from error
    except (AttributeError, TypeError, ValueError) as error:
        # The library takes every part of the token to be of the right type.
        raise Refused("The LMS's message is not a well-formed LTI launch.") from error
    return claims.read_launch(login.platform, body)


def deep_link_answer(
    platform: Platform,
    deployment_id: str,
    settings: dict[str, Any],
    *,
    title: str,
    url: str,
    target: str,
    column: Column | None,
) -> str:
    """The signed message that gives the LMS one link, with a gradebook column if it has one."""
    resource = DeepLinkResource().set_title(title).set_url(url).set_custom_params({claims.TARGET: target})
    if column:
        resource.set_lineitem(LineItem(line_item_for(column)))
    link = DeepLink(registration_of(platform), deployment_id, cast(TDeepLinkData, settings))
    message: dict[str, Any] = link.get_message_jwt([resource])
    message[f"{claims.SPEC}/lti-dl/claim/content_items"][0]["window"] = {"targetName": "_blank"}
    answer = {name: value for name, value in message.items() if value is not None}
    return str(link.encode_jwt(with_leeway(answer)))  # type: ignore[no-untyped-call]


class _Store(CookieService):
    """Stands in for the library's cookie and session services. The views set the cookie themselves."""

    def __init__(self, login: Login) -> None:
        self.login = login

    def set_cookie(self, name: str, value: str | int, exp: int | None = None) -> None:
        self.login.state = str(value)

    def get_cookie(self, name: str) -> str:
        return self.login.state

    def save_nonce(self, nonce: str) -> None:
        self.login.nonce = nonce

    def check_nonce(self, nonce: str) -> bool:
        return nonce == self.login.nonce

    def check_state_is_valid(self, state: str, id_token_hash: str) -> bool:
        return state == self.login.state


class _OidcLogin(OIDCLogin[Any, Any, Any, Any, str]):
    def __init__(self, login: Login) -> None:
        super().__init__(None, None, session_service=_Store(login), cookie_service=_Store(login))
        self.login = login

    def _get_request_param(self, key: str) -> str:
        return str(self.login.parameters.get(key, ""))

    def _generate_nonce(self) -> str:
        # The library's own includes this machine's network address.
        return self._get_uuid()

    def validate_oidc_login(self) -> Registration:
        return registration_of(self.login.platform)

    def get_redirect(self, url: str) -> Any:
        return url


class _MessageLaunch(MessageLaunch[Any, Any, Any, Any]):
    def __init__(self, login: Login, id_token: str) -> None:
        super().__init__(None, None, session_service=_Store(login), cookie_service=_Store(login))
        self.login, self.platform, self.id_token = login, login.platform, id_token

    def _get_request_param(self, key: str) -> str:
        return {"state": self.login.state, "id_token": self.id_token}[key]

    def validate_registration(self) -> "_MessageLaunch":
        """The login chose the platform; the signature check holds the token to its issuer and client id."""
        self._registration = registration_of(self.platform)
        return self

    def validate_jwt_signature(self) -> "_MessageLaunch":
        body = jwt.decode(
            self.id_token,
            self.get_public_key()[0],
            algorithms=["RS256"],
            issuer=[self.platform.issuer],
            audience=self.platform.client_id,
            leeway=CLOCK_LEEWAY,
            options={"require": ["exp", "iat"]},
        )
        if body.get("azp", self.platform.client_id) != self.platform.client_id:
            raise LtiException("It was meant for another tool")
        return self

    def validate_deployment(self) -> "_MessageLaunch":
        deployment, allowed = self._get_deployment_id(), self.platform.deployment_ids.split()
        if allowed and str(deployment) not in allowed:
            raise LtiException(f"Deployment {deployment} is not one of this connection's")
        return self

    def save_launch_data(self) -> "_MessageLaunch":
        if not Login.objects.filter(pk=self.login.pk, used=False).update(used=True):
            raise Refused(USED_OR_EXPIRED)
        return self

    def fetch_public_key(self, key_set_url: str) -> TKeySet:
        platform, now = self.platform, timezone.now()
        wanted = self._jwt["header"].get("kid")
        is_known = any(key.get("kid") == wanted for key in platform.key_set.get("keys", []))
        if not platform.key_set_at or now - platform.key_set_at > (KEY_SET_LASTS if is_known else KEY_SET_REST):
            try:
                platform.key_set = _download_keys(key_set_url)
                Platform.objects.filter(pk=platform.pk).update(key_set=platform.key_set, key_set_at=now)
            except LmsError as error:
                if not is_known:
                    raise Refused(f"The LMS's public keys could not be fetched. {error}") from error
        return cast(TKeySet, platform.key_set)


def _download_keys(url: str) -> dict[str, Any]:
    with LmsSession() as session:
        keys = json_object(session.get(url)).get("keys")
    if not isinstance(keys, list):
        raise LmsError("The key set URL does not lead to a key set.")
    return {"keys": [key for key in keys if isinstance(key, dict)]}
