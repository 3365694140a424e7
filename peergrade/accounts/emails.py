"""Email. It is stored with the change that causes it, and a worker sends it."""

from collections.abc import Iterable

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.http import urlencode, urlsafe_base64_encode

from mechanisms.bulk import insert_rows
from peergrade.accounts.models import OutgoingEmail, User


def send_email(to: str, subject: str, body: str) -> None:
    send_emails([(to, subject, body)])


def send_emails(messages: Iterable[tuple[str, str, str]]) -> None:
    """Queue (to, subject, body) messages for the next sweep. Those with no address are skipped."""
    # A subject can hold a course's name, and a header must stay on one line.
    if rows := [(to, " ".join(subject.split())[:300], body) for to, subject, body in messages if to]:
        insert_rows(OutgoingEmail, ["to", "subject", "body"], rows)


def site_link(name: str, *args: object) -> str:
    return f"{settings.SITE_URL}{reverse(name, args=args)}"


def password_link(user: User, then: str = "") -> str:
    """A link, good for a week and one use, that sets the password, signs in and goes on to the path `then`."""
    link = site_link(
        "password-set", urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    )
    return f"{link}?{urlencode({'next': then})}" if then else link
