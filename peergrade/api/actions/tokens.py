import hashlib
import secrets

from django.utils import timezone

from peergrade.accounts.models import User
from peergrade.api.models import Token
from peergrade.courses.access import enrolments_of
from peergrade.courses.errors import Refused

TOKENS_PER_USER = 100
LONGEST_NAME = 100


def create_token(user: User, name: str, *, can_write: bool, course_id: int | None = None) -> str:
    """Returns the secret, which cannot be had again."""
    name = name.strip()
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise Refused(f"Give the token a name of up to {LONGEST_NAME} characters.", "name")
    if course_id is not None and course_id not in enrolments_of(user).values_list("course", flat=True):
        raise Refused("This account is not in that course.", "course")
    if user.api_tokens.count() >= TOKENS_PER_USER:
        raise Refused(f"An account can have {TOKENS_PER_USER} tokens. Revoke one first.")
    secret = f"pg_{secrets.token_hex(32)}"
    user.api_tokens.create(
        name=name, digest=_digest(secret), ending=secret[-4:], can_write=can_write, course_id=course_id
    )
    return secret


def use_token(secret: str) -> Token | None:
    token = Token.objects.filter(digest=_digest(secret), user__is_active=True).select_related("user").first()
    today = timezone.now().date()
    # Once a day, so that a read hardly ever waits for the database's write lock.
    if token and token.last_used_on != today:
        Token.objects.filter(pk=token.pk).update(last_used_on=today)
    return token


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
