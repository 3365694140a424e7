from typing import Any, TypeVar

from django.db import models
from django.utils import timezone

_Row = TypeVar("_Row", bound=models.Model)


class Record(models.Model):
    """Something that another system can name by its own id, and ask for by when it last changed."""

    external_id = models.CharField(max_length=255, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # QuerySet.update() and save(update_fields=...) must name this field themselves.
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True


class StampedQuerySet(models.QuerySet[_Row]):
    def update(self, **values: Any) -> int:
        return super().update(**{"updated_at": timezone.now(), **values})


class Stamped(models.Model):
    """Notes when it last changed, without its writers' help."""

    updated_at = models.DateTimeField(auto_now=True)

    objects = StampedQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if options.get("update_fields"):
            options["update_fields"] = {*options["update_fields"], "updated_at"}
        super().save(*args, **options)


def unique_when_set(owner: str, field: str, name: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=[owner, field], condition=~models.Q(**{field: ""}), name=name)
