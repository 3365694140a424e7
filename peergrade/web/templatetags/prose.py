from django import template
from django.utils.safestring import SafeString, mark_safe

from peergrade.courses.markup.markdown import to_html

register = template.Library()


@register.filter
def markdown(text: str) -> SafeString:
    """Its headings start at h3, to sit under the page's own. Put it in an element of class "prose"."""
    return mark_safe(to_html(text))
