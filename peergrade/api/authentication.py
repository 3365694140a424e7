from typing import TYPE_CHECKING

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from peergrade.accounts.models import User
from peergrade.api.actions.tokens import use_token
from peergrade.api.models import Token

if TYPE_CHECKING:
    from rest_framework.views import APIView


class BearerToken(BaseAuthentication):
    """The only way in. Session cookies do not count, so no other site can send a request in someone's name."""

    def authenticate(self, request: Request) -> tuple[User, Token]:
        scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed("Send a token in the header “Authorization: Bearer TOKEN”.")
        token = use_token(secret.strip())
        if token is None:
            raise AuthenticationFailed("This token is wrong, or has been revoked.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenMayWrite(BasePermission):
    message = "This token is read-only."

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return request.method in SAFE_METHODS or (isinstance(request.auth, Token) and request.auth.can_write)
