"""Parts of pages that come out the same each time, and so are made once."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

from django import template
from django.conf import settings
from django.core.signals import setting_changed
from django.db.models import Model
from django.dispatch import receiver
from django.template.loader import render_to_string
from django.urls import get_script_prefix, reverse
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


@register.simple_tag
def include_kept(template_name: str, afresh: bool = False, **values: Hashable) -> SafeString:
    """The template sees nothing but `values`, which are all that it is kept under, so it cannot go stale.

    It must not show a time, as the time zone is not among them. Ask for it `afresh` if they hold unchecked input,
    which may be of any size.
    """
    if any(isinstance(value, Model) for value in values.values()):
        raise TypeError("A row equals its own later versions. Pass plain values.")
    return (_made.__wrapped__ if afresh or settings.DEBUG else _made)(template_name, **values)


@lru_cache(maxsize=512, typed=True)
def _made(template_name: str, **values: Hashable) -> SafeString:
    return mark_safe(render_to_string(template_name, values))


@register.simple_tag
def url(route: str, *values: Hashable, **named: Hashable) -> str:
    """In place of Django's own tag, which works each address out anew."""
    return _address(get_script_prefix(), route, *values, **named)


@lru_cache(maxsize=16_384, typed=True)
def _address(prefix: str, route: str, *values: Hashable, **named: Hashable) -> str:
    return reverse(route, args=values, kwargs=named)


@receiver(setting_changed)
def _forget(**_: Any) -> None:
    _made.cache_clear()
    _address.cache_clear()
