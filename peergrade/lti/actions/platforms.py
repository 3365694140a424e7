"""Connecting an LMS, by hand or through a one-use link."""

import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from peergrade.accounts.emails import site_link
from peergrade.courses.actions.cleaning import check_fields, clean_line
from peergrade.courses.errors import Refused
from peergrade.lti.adapter import registration
from peergrade.lti.adapter.http import LmsError, is_acceptable_url
from peergrade.lti.models import Platform, RegistrationLink

LINK_LASTS = timedelta(days=7)
ADDRESSES = ("login_url", "token_url", "key_set_url")
FIELDS = ("name", "issuer", "client_id", *ADDRESSES, "deployment_ids", "audience", "institution_roles", "enabled")
DEAD_LINK = "This registration link has expired or was already used. Ask whoever runs peergrade for a new one."


def save_platform(platform: Platform | None, **values: Any) -> Platform:
    platform = platform or Platform()
    for field, value in values.items():
        setattr(platform, field, value)
    platform.deployment_ids = " ".join(platform.deployment_ids.replace(",", " ").split())
    check_fields(platform, FIELDS)
    for field in ADDRESSES:
        if not is_acceptable_url(getattr(platform, field)):
            raise Refused("Give the whole address, starting with https://.", field)
    platform.key_set, platform.key_set_at = {}, None
    try:
        with transaction.atomic():
            platform.save()
    except IntegrityError as error:
        raise Refused("An LMS with this issuer and client id is already connected.", "client_id") from error
    return platform


@transaction.atomic
def remove_platform(platform: Platform) -> None:
    if platform.links.exists():
        raise Refused("Courses use this connection, and their people have no other way in. Switch it off instead.")
    platform.delete()


def make_link(name: str) -> str:
    """The address, which is not stored and so can be shown only now."""
    token = secrets.token_urlsafe(32)
    RegistrationLink.objects.create(
        name=clean_line(name, "name", "The name", 200, required=True),
        token_hash=_hashed(token),
        expires_at=timezone.now() + LINK_LASTS,
    )
    return site_link("lti-register", token)


def open_links() -> QuerySet[RegistrationLink]:
    return RegistrationLink.objects.filter(used=False, expires_at__gt=timezone.now()).order_by("pk")


def find_link(token: str) -> RegistrationLink | None:
    return open_links().filter(token_hash=_hashed(token)).first()


def register_through(link: RegistrationLink, configuration_url: str, lms_token: str) -> Platform:
    """A failure leaves the link good for another try. An existing connection is never changed."""
    if not open_links().filter(pk=link.pk).update(used=True):
        raise Refused(DEAD_LINK)
    platform = None
    try:
        platform = save_platform(None, name=link.name, **registration.register(configuration_url, lms_token))
    except LmsError as error:
        raise Refused(str(error)) from error
    except Refused as refusal:
        what = str(refusal.field).replace("_", " ")
        raise Refused(f"The {what} that the LMS gave cannot be used. {refusal.message}") from refusal
    finally:
        if platform is None:
            RegistrationLink.objects.filter(pk=link.pk).update(used=False)
    return platform


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
