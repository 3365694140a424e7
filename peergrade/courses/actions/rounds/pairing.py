"""How the round before bears on who reviews what. Even loads always come first."""

from collections.abc import Collection, Mapping, Sequence

from peergrade.courses.actions.allocation.pair_storage import chance
from peergrade.courses.models import Assignment
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation.pools import Pool
from peergrade.courses.queries.allocation.spares import movable_pairs_of
from peergrade.courses.queries.rounds.pairs import avoided_pairs, wanted_pairs
from peergrade.courses.repairing import REACH
from peergrade.courses.steering import Steering


def steer_by_last_round(
    assignment: Assignment, planned: list[Pair], authors: Mapping[int, Sequence[int]], barred: Collection[Pair]
) -> list[Pair]:
    """The arguments are one pool's, as given to `plan`."""
    own = [(one, work) for work, team in authors.items() for one in team]
    work = authors if assignment.within_sections else None
    steering = Steering({*own, *barred}, {} if assignment.team_set_id else dict(own), chance)
    if wanted := wanted_pairs(assignment, work):
        planned = steering.towards(planned, wanted)
    return steering.away_from(planned, avoided_pairs(assignment, work))


def movable_by_last_round(pool: Pool, short: Collection[int], movable: list[Pair]) -> list[Pair]:
    """Late work should get its draft's reviewers back, and other work should keep its own."""
    reviewers = sorted({one for one, _ in wanted_pairs(pool.assignment, set(short))})[:REACH]
    pairs = list(dict.fromkeys([*movable_pairs_of(pool, reviewers), *movable]))
    return sorted(pairs, key=wanted_pairs(pool.assignment, {work for _, work in pairs}).__contains__)
