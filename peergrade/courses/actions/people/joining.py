"""Joining a course by its link. Only someone signed in can join, and only an emailed link gets a stranger that far."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from peergrade.accounts.emails import password_link, send_email, site_link
from peergrade.accounts.models import User
from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_email, clean_line
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment, JoinRequest

PER_ADDRESS_PER_HOUR = 3
PER_COURSE_PER_HOUR = 2_000


@transaction.atomic
def set_join_link(course: Course, actor: Enrolment | None, *, on: bool) -> None:
    """Turning it on always makes a new link, and the old one stops working."""
    course.join_code = secrets.token_urlsafe(12) if on else ""
    course.save(update_fields=["join_code", "updated_at"])
    course.join_requests.all().delete()
    audit.record(course, actor, "join-link", "Made a new join link." if on else "Turned the join link off.")


@transaction.atomic
def ask_to_join(course: Course, email: str) -> None:
    """Email the way in. The reply is the same whether or not the address has an account."""
    email = clean_email(email)
    lock_course(course)
    JoinRequest.objects.filter(at__lt=timezone.now() - timedelta(hours=1)).delete()
    if JoinRequest.objects.filter(email=email).count() >= PER_ADDRESS_PER_HOUR:
        raise Refused("Several links have gone to that address. Look in your spam folder, or wait an hour.", "email")
    if course.join_requests.count() >= PER_COURSE_PER_HOUR:
        raise Refused("Too many people have asked to join in the last hour. Try later, or tell your instructor.")
    JoinRequest.objects.create(course=course, email=email)
    user = User.objects.for_email(email)
    if user.has_usable_password():
        way_in = f"You already have an account. Sign in with it here:\n\n{site_link('join', course.join_code)}"
    else:
        link = password_link(user, reverse("join", args=[course.join_code]))
        way_in = f"Choose a password here, within a week:\n\n{link}"
    body = f"You asked to join {course}. {way_in}\n\nIf you did not ask, ignore this message.\n"
    send_email(email, f"Join {course}", body)


@transaction.atomic
def join(course: Course, user: User, name: str) -> Enrolment:
    name = clean_line(name, "name", "Your name", 200, required=True)
    lock_course(course)
    same_address = Q(email=user.email) if user.email else Q()
    found = list(course.enrolments.filter(Q(user=user) | same_address))
    person = next((each for each in found if each.user_id == user.pk), found[0] if found else None)
    if person and person.dropped:
        raise Refused("You were dropped from this course. Ask your instructor to restore you.")
    if person and person.user_id == user.pk:
        return person
    if person and (person.user_id or person.is_staff):
        raise Refused("Your address is already in this course through its LMS. Open the course from there.")
    person = person or Enrolment(course=course, email=user.email or "", name=name)
    person.user = user
    person.save()
    User.objects.filter(pk=user.pk, name="").update(name=name)
    audit.record(course, person, "joined", "Joined by the link.", student=person)
    return person
