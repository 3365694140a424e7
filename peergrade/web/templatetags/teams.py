"""Teams, on pages of other subjects."""

from typing import Any

from django import template

from peergrade.courses.access import visible
from peergrade.courses.models import Assignment, Enrolment, Submission
from peergrade.courses.queries.submissions import authors
from peergrade.courses.queries.teams import contributions, membership

register = template.Library()


@register.inclusion_tag("teams/my_team_card.html")
def my_team_card(assignment: Assignment, me: Enrolment) -> dict[str, Any]:
    team, teammates = membership.working_with(assignment, me)
    return {
        "assignment": assignment,
        "team": team,
        "teammates": teammates,
        "may_rate": not contributions.why_no_rating(assignment, me),
        "has_rated": contributions.ratings_by(assignment, me).exists(),
    }


@register.inclusion_tag("teams/my_team_links.html")
def my_team_links(me: Enrolment) -> dict[str, Any]:
    return {"sets": membership.sets_with_own_team(me)}


@register.inclusion_tag("teams/unplaced.html")
def unplaced_notice(assignment: Assignment, me: Enrolment) -> dict[str, Any]:
    team_set = assignment.team_set
    return {"team_set": team_set, "count": visible(me, membership.without_a_team(team_set)).count() if team_set else 0}


@register.filter
def days_late_for(work: Submission, student: Enrolment) -> int:
    return authors.days_late_for(student, work)


@register.simple_tag
def authors_shown(work: Submission, me: Enrolment) -> list[Enrolment]:
    """For staff."""
    return list(visible(me, authors.authors_of(work)))
