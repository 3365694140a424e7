from django.conf import settings
from django.db import models
from django.utils import timezone

from peergrade.courses.models import Course


class Token(models.Model):
    """Lets a program act as its user until it is revoked, which deletes it. Only a hash of the secret is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    # The secret's last characters, to tell tokens apart by.
    ending = models.CharField(max_length=4)
    can_write = models.BooleanField()
    # Null: all of the user's courses.
    course = models.ForeignKey(Course, models.CASCADE, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    last_used_on = models.DateField(null=True)
