"""The accounts that someone has had in a course."""

from axes.utils import reset as forget_sign_in_attempts
from django.db.models import Q

from peergrade.accounts.models import OutgoingEmail, User
from peergrade.courses.models import Enrolment, FormerAccount

MOVED = "Moved to another account."


def remember_account(person: Enrolment) -> None:
    """Call before their account is replaced, so that erasing them finds the old one."""
    if person.user_id:
        FormerAccount.objects.create(enrolment=person, user_id=person.user_id)


def accounts_of(person: Enrolment) -> list[User]:
    """The present one and those before it."""
    theirs = Q(pk=person.user_id) | Q(pk__in=person.former_accounts.values("user"))
    # Release 0.1.0 noted only that there was a move. It left an account in no course, under their name.
    moves = person.course.audit_entries.filter(student=person, action="account", summary=MOVED)
    if person.name and moves.count() > person.former_accounts.count():
        theirs |= Q(name=person.name, enrolments=None)
    return list(User.objects.filter(theirs).distinct())


def delete_if_unused(user: User) -> None:
    if not (user.enrolments.exists() or user.can_create_courses or user.is_operator):
        user.delete()


def forget_address(address: str) -> None:
    """Unless an account or a course still uses it."""
    if not User.objects.filter(email=address).exists() and not Enrolment.objects.filter(email=address).exists():
        OutgoingEmail.objects.filter(to=address).delete()
        forget_sign_in_attempts(username=address)
