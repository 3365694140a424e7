"""Finding other reviewers for the work that excused students were given."""

from collections import Counter

from django.db.models import Q

from peergrade.courses.actions.allocation import mending, pair_storage
from peergrade.courses.models import Assignment
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation import spares
from peergrade.courses.queries.allocation.pools import pools_in
from peergrade.courses.queries.assignments.deadlines import phase_now


def cover_for_excused(assignment: Assignment) -> list[Pair]:
    """Returns the pairs added. The caller holds the lock, and notes the change.

    The excused keep their own reviews too: they may still write them, and owe them again if the excusal ends.
    """
    if assignment.imported or {assignment.phase, phase_now(assignment)} != {Assignment.Phase.REVIEWING}:
        return []
    if not assignment.excusals.exists():
        return []
    let_off = find.OPEN & Q(reviewer__in=assignment.excusals.values("enrolment"))
    theirs = find.peer_reviews(assignment).filter(let_off)
    # Left to expire, they would be handed on a second time.
    if not theirs.update(expires_at=None):
        return []
    added: list[Pair] = []
    for pool in pools_in(assignment):
        work = pool.work.filter(pk__in=theirs.values("submission"))
        coming = work.values_list("pk", find.how_many(find.reviews_of("pk"), find.LIVE & ~let_off))
        if short := +Counter({pk: pool.quota - count for pk, count in coming}):
            repair = mending.plan_repair(assignment, {}, short)
            repair.lean_on_reviewers(spares.spare_reviewers(pool, short.total()))
            added += repair.added
    pair_storage.store_pairs(assignment, added)
    return added
