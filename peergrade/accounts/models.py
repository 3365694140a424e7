from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

from mechanisms.models import Job


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").strip().lower())

    def for_email(self, email: str, name: str = "") -> "User":
        """The account at this address, made if need be. Only a link sent there can give it a password."""
        blank = User()
        blank.set_unusable_password()
        defaults = {"name": name, "password": blank.password}
        return self.get_or_create(email=email.strip().lower(), defaults=defaults)[0]


class User(AbstractBaseUser):
    # Lower case. Null for someone who only ever arrives from an LMS.
    email = models.EmailField(unique=True, null=True, blank=True)
    name = models.CharField(max_length=200, blank=True)
    is_active = models.BooleanField(default=True)
    can_create_courses = models.BooleanField(default=False)
    # Runs the site: adds instructors and connects an LMS, but sees no course without being enrolled.
    is_operator = models.BooleanField(default=False)
    # How often they have put the id of someone else's review into an address.
    wrong_review_ids = models.PositiveIntegerField(default=0, db_default=0)
    created_at = models.DateTimeField(default=timezone.now)

    USERNAME_FIELD = EMAIL_FIELD = "email"
    objects: ClassVar[UserManager] = UserManager()

    def __str__(self) -> str:
        return self.name or self.email or f"User {self.pk}"


class OutgoingEmail(Job):
    """An email waiting for a worker. Its body, which may hold a sign-in link, is wiped once sent."""

    queue = "slow"
    max_attempts = 10

    to = models.EmailField(db_index=True)
    subject = models.CharField(max_length=300)
    body = models.TextField()
