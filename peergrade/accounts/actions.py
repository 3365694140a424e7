"""Making accounts and letting people into them."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from peergrade.accounts.emails import password_link, send_email
from peergrade.accounts.models import OutgoingEmail, User

RESET_SUBJECT = "Set your peergrade password"
RESETS_PER_HOUR = 5


def site_is_new() -> bool:
    return not User.objects.exists()


def setup_key() -> str:
    """Known only to whoever can read the server's output, so a stranger cannot claim a new public site."""
    return salted_hmac("first instructor", "").hexdigest()[:24]


@transaction.atomic
def create_instructor(email: str, name: str = "", *, password: str | None = None, operator: bool = False) -> User:
    """Make an account that can create courses, or raise an existing one to that."""
    user = User.objects.for_email(email, name)
    user.can_create_courses = True
    user.is_operator |= operator
    if password is not None:
        user.set_password(password)
    user.save()
    return user


@transaction.atomic
def invite_instructor(email: str, name: str) -> None:
    user = create_instructor(email, name)
    body = f"You can now create courses in peergrade. Set your password here:\n\n{password_link(user)}\n"
    send_email(email, "You are invited to teach with peergrade", body)


def send_password_link(email: str, then: str = "") -> None:
    """Says nothing about whether the account exists, and cannot be used to flood an inbox."""
    user = User.objects.filter(email=email.lower(), is_active=True).first()
    if user is None or user.email is None:
        return
    hour_ago = timezone.now() - timedelta(hours=1)
    recent = OutgoingEmail.objects.filter(to=user.email, subject=RESET_SUBJECT, created_at__gt=hour_ago)
    if recent.count() < RESETS_PER_HOUR:
        body = (
            f"Open this link within a week to set your password:\n\n{password_link(user, then)}\n\n"
            "If you did not ask for it, ignore this message. Nothing has changed.\n"
        )
        send_email(user.email, RESET_SUBJECT, body)
