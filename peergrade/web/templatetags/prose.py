from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from peergrade.courses.markup.markdown import to_html

register = template.Library()


@register.filter
def markdown(text: str) -> SafeString:
    """Its headings start at h3, to sit under the page's own. Put it in an element of class "prose"."""
    return mark_safe(to_html(text))


@register.filter
def said_in(comment: str, review: Any) -> str:
    """A comment from this review. One from a file, or from before comments were Markdown, is shown as typed."""
    if not comment:
        return ""
    if review.get("is_markdown") if isinstance(review, dict) else review.is_markdown:
        return format_html('<div class="prose">{}</div>', markdown(comment))
    return format_html('<div class="typed" dir="auto">{}</div>', comment)
