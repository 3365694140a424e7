from typing import Any

from django import template

from peergrade.courses.access import sections_for
from peergrade.courses.queries.sections.names import in_order
from peergrade.web.tables import section_asked

register = template.Library()


@register.inclusion_tag("sections/filter.html", takes_context=True)
def section_filter(context: template.Context) -> dict[str, Any]:
    """A choice of section for a search form. `paginate` applies it."""
    me = context["me"]
    return {"me": me, "sections": in_order(sections_for(me)), "chosen": section_asked(context["request"])}
