"""A round is an assignment that follows another."""

from django.db.models import QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assignment

MOST_ROUNDS = 20


def next_round(assignment: Assignment) -> Assignment | None:
    return _following.one(assignment)


@Prepared
def _following(assignment: Given) -> QuerySet[Assignment]:
    return Assignment.objects.filter(follows=assignment)


def rounds_before(assignment: Assignment) -> list[Assignment]:
    rounds = [assignment]
    while earlier := rounds[0].follows:
        rounds.insert(0, earlier)
    return rounds[:-1]


def rounds_with(assignment: Assignment) -> list[Assignment]:
    """In order, itself among them."""
    rounds = [*rounds_before(assignment), assignment]
    while later := next_round(rounds[-1]):
        rounds.append(later)
    return rounds


def why_no_next_round(assignment: Assignment) -> str:
    if assignment.imported or assignment.live:
        return "Only work that is handed in on this site can be revised."
    if later := next_round(assignment):
        return f"“{later}” already follows this assignment."
    if len(rounds_before(assignment)) + 1 >= MOST_ROUNDS:
        return f"A piece of work can have up to {MOST_ROUNDS} rounds."
    return ""
