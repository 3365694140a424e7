"""This site's signing keys. They live in the database, so its backup covers them."""

from datetime import timedelta
from functools import lru_cache
from typing import Any

from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from pylti1p3.dynamic_registration import generate_key_pair
from pylti1p3.registration import Registration

from peergrade.courses.errors import Refused
from peergrade.lti.models import Platform, ToolKey

KEY_BITS = 2048
OLD_KEYS_STAY = timedelta(days=7)


def current_key() -> ToolKey:
    if key := ToolKey.objects.filter(is_current=True).first():
        return key
    # Of two first requests, one wins and both use its key.
    ToolKey.objects.bulk_create([_new_key()], ignore_conflicts=True)
    return ToolKey.objects.get(is_current=True)


def published_keys() -> QuerySet[ToolKey]:
    current_key()
    return ToolKey.objects.filter(Q(is_current=True) | Q(published_until__gt=timezone.now())).order_by("-pk")


def public_jwk(key: ToolKey) -> dict[str, Any]:
    return dict(Registration.get_jwk(key.public_pem))


def rotate(*, withdraw_old: bool = False) -> None:
    """Sign with a new key from now on. What the old one signed stays good for a while, unless it is withdrawn."""
    key = _new_key()
    try:
        with transaction.atomic():
            until = timezone.now() + OLD_KEYS_STAY
            ToolKey.objects.filter(is_current=True).update(is_current=False, private_pem="", published_until=until)
            if withdraw_old:
                ToolKey.objects.filter(is_current=False).delete()
            key.save()
    except IntegrityError as error:
        raise Refused("Someone else changed the key just now.") from error


def registration_of(platform: Platform) -> Registration:
    key = current_key()
    return (
        Registration()
        .set_issuer(platform.issuer)
        .set_client_id(platform.client_id)
        .set_auth_login_url(platform.login_url)
        .set_auth_token_url(platform.token_url)
        .set_auth_audience(platform.audience)
        .set_key_set_url(platform.key_set_url)
        .set_tool_private_key(_loaded(key.private_pem))
        .set_tool_public_key(key.public_pem)
    )


@lru_cache(maxsize=2)
def _loaded(private_pem: str) -> Any:
    """Reading a key costs far more than signing with it. The library hands it to PyJWT, which takes either form."""
    return load_pem_private_key(private_pem.encode(), None)


def _new_key() -> ToolKey:
    private_pem, public_pem = generate_key_pair(KEY_BITS)
    return ToolKey(private_pem=private_pem, public_pem=public_pem)
