from typing import Any

from django import template

from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.access import Scope, sections_for
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.sections.names import in_order
from peergrade.courses.queries.sections.pools import small_pools
from peergrade.web.tables import section_asked

register = template.Library()


@register.inclusion_tag("sections/filter.html", takes_context=True)
def section_filter(context: template.Context) -> dict[str, Any]:
    """A choice of section for a search form. `paginate` applies it."""
    me = context["me"]
    return {"me": me, "sections": in_order(sections_for(me)), "chosen": section_asked(context["request"])}


@register.inclusion_tag("sections/too_small.html", takes_context=True)
def small_sections(context: template.Context) -> dict[str, Any]:
    """Warns staff of any section that is too small for its reviews to be scored."""
    assignment = context["assignment"]
    has_begun = reviewing_has_begun(assignment)
    return {
        "pools": small_pools(assignment, Scope(context["me"])),
        "has_begun": has_begun,
        "counted": "piece of work,pieces of work" if has_begun else "student",
        "fewest": MIN_SHARED_SUBMISSIONS,
    }
