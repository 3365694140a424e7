from django.db.models import QuerySet

from peergrade.accounts.models import User


def site_instructors() -> QuerySet[User]:
    return User.objects.filter(can_create_courses=True).order_by("name", "email")
