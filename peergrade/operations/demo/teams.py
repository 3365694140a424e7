"""The simulated teams, and what their members say of each other."""

from collections.abc import Collection

from peergrade.courses.actions.teams.contributing import rate_teammates
from peergrade.courses.models import Assignment, Contribution
from peergrade.courses.queries.submissions.authors import authors_of

Share = Contribution.Share


def team_name(student: int) -> str:
    """Students are numbered from 1, and alternate between two sections. A team is four from the same one."""
    return f"Team {(student - 1) // 8 * 2 + (student - 1) % 2 + 1}"


def rate_each_other(assignment: Assignment, idlers: Collection[int]) -> None:
    """`idlers` are the ids of those who did less than their share."""
    for work in assignment.submissions.all():
        members = list(authors_of(work))
        said = {
            one.pk: (Share.LESS, "Missed most of our meetings. (Simulated.)") if one.pk in idlers else (Share.FAIR, "")
            for one in members
        }
        for rater in members:
            rate_teammates(assignment, rater, {pk: rating for pk, rating in said.items() if pk != rater.pk})
