from django.db import models
from django.utils import timezone


class Record(models.Model):
    """Something that another system can name by its own id, and ask for by when it last changed."""

    external_id = models.CharField(max_length=255, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # QuerySet.update() and save(update_fields=...) must name this field themselves.
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True


def unique_when_set(owner: str, field: str, name: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=[owner, field], condition=~models.Q(**{field: ""}), name=name)
