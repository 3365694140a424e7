"""Giving people accounts, and telling them. A link that sets a password only ever goes by email."""

from collections.abc import Sequence
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.accounts.emails import password_link, send_emails, site_link
from peergrade.accounts.models import User
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.models import Course, Enrolment

INVITATION_GAP = timedelta(minutes=10)


def accounts_for(people: Sequence[Enrolment]) -> dict[str, int]:
    """User.objects.for_email for many at once: each address's user id."""
    unusable = make_password(None)
    found: dict[str, int] = {}
    for batch in batches(people):
        users = [User(email=person.email, name=person.name, password=unusable) for person in batch]
        User.objects.bulk_create(users, ignore_conflicts=True)
        rows = User.objects.filter(email__in=[person.email for person in batch]).values_list("email", "pk")
        found.update((str(email), pk) for email, pk in rows)
    return found


@transaction.atomic
def invite(course: Course, people: Sequence[Enrolment]) -> int:
    """Email those who have an account with an address and were not invited just now. Returns how many."""
    lock_course(course)
    now, sent = timezone.now(), 0
    reachable = course.enrolments.filter(dropped=False, user__email__isnull=False, user__is_active=True)
    for batch in batches([person.pk for person in people]):
        due = reachable.filter(pk__in=batch).exclude(invited_at__gt=now - INVITATION_GAP)
        chosen = list(due.select_related("user"))
        send_emails(_invitation(course, person.role, person.user) for person in chosen if person.user)
        sent += Enrolment.objects.filter(pk__in=[person.pk for person in chosen]).update(invited_at=now)
    return sent


def _invitation(course: Course, role: str, user: User) -> tuple[str, str, str]:
    if user.has_usable_password():
        way_in = f"Sign in as {user.email}:\n\n{site_link('course', course.pk)}\n"
    else:
        link = password_link(user, reverse("course", args=[course.pk]))
        way_in = (
            f"Choose a password to get in:\n\n{link}\n\n"
            f"The link works for a week. After that, ask for another at {site_link('password-reset')}\n"
        )
    article = "a" if role == Enrolment.Role.STUDENT else "an"
    body = f"You have been added to {course} as {article} {role}. It uses peergrade for peer review.\n\n{way_in}"
    return user.email or "", f"You are invited to {course}", body
