from django.conf import settings
from django.db import models
from django.utils import timezone

LONGEST_URL = 2000


class ToolKey(models.Model):
    """A key that this site signs with. A retired one keeps only its public half."""

    public_pem = models.TextField()
    private_pem = models.TextField(blank=True)
    is_current = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)
    published_until = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["is_current"], condition=models.Q(is_current=True), name="one_current_key")
        ]


class Platform(models.Model):
    """One registration in an LMS. Every hosted Canvas has the same issuer, so the client id is part of its name."""

    name = models.CharField(max_length=200)
    issuer = models.CharField(max_length=255)
    client_id = models.CharField(max_length=255)
    login_url = models.CharField(max_length=LONGEST_URL)
    token_url = models.CharField(max_length=LONGEST_URL)
    key_set_url = models.CharField(max_length=LONGEST_URL)
    # Empty: the token URL.
    audience = models.CharField(max_length=LONGEST_URL, blank=True)
    # Separated by spaces. Empty: any.
    deployment_ids = models.TextField(blank=True)
    # Open edX can send a person's course role under the name of an institution role.
    institution_roles = models.BooleanField(default=False)
    enabled = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)

    key_set = models.JSONField(default=dict, editable=False)
    key_set_at = models.DateTimeField(null=True, editable=False)
    # After a rate limit, none of its courses calls before this.
    rests_until = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "client_id"], name="one_platform_per_client")]

    def __str__(self) -> str:
        return self.name


class RegistrationLink(models.Model):
    """An operator's permission for one LMS to register itself."""

    name = models.CharField(max_length=200)
    token_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    used = models.BooleanField(default=False)


class Identity(models.Model):
    """The account of one LMS user. It has no email address, so it can never be mistaken for a local one."""

    platform = models.ForeignKey(Platform, models.CASCADE, related_name="identities")
    sub = models.CharField(max_length=255)
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="lti_identity")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["platform", "sub"], name="one_identity_per_sub")]


class Login(models.Model):
    """A launch under way. It is a row so that every web process sees it, and only one can use it."""

    platform = models.ForeignKey(Platform, models.CASCADE, related_name="+")
    state = models.CharField(max_length=100, unique=True)
    nonce = models.CharField(max_length=100)
    # What the LMS sent, to start again with in a new window.
    parameters = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    used = models.BooleanField(default=False)
    # Set once the launch is accepted.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    destination = models.CharField(max_length=200, blank=True)
    link_is_lost = models.BooleanField(default=False)
