"""Fixing the pool of work as it is shared out."""

from collections.abc import Mapping

from django.db.models import Count

from mechanisms.bulk import update_rows
from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.models import Assignment, Submission
from peergrade.courses.queries.allocation.pairs import work_in_play
from peergrade.courses.queries.sections.narrowing import NO_SECTION
from peergrade.courses.queries.sections.pools import pool_of_a_submission


def place_work(assignment: Assignment) -> None:
    """Give a pool to any work in play that has none yet. The caller holds the lock.

    Students with no section are a pool of their own. If too few for that, they join the smallest that can be scored.
    """
    if not assignment.within_sections:
        return
    unplaced = work_in_play(assignment).filter(pool=None).annotate(wanted=pool_of_a_submission(assignment))
    wanted = dict(unplaced.values_list("pk", "wanted"))
    place({pk: pool for pk, pool in wanted.items() if pool != NO_SECTION})
    if strays := [pk for pk, pool in wanted.items() if pool == NO_SECTION]:
        placed = work_in_play(assignment).exclude(pool=None).order_by()
        sizes = dict(placed.values_list("pool").annotate(Count("pk")))
        hosts = [(size, pool) for pool, size in sizes.items() if size + len(strays) >= MIN_SHARED_SUBMISSIONS]
        stand_alone = NO_SECTION in sizes or len(strays) >= MIN_SHARED_SUBMISSIONS or not hosts
        place(dict.fromkeys(strays, NO_SECTION if stand_alone else min(hosts)[1]))


def place(pools: Mapping[int, int]) -> None:
    """`pools` is by submission's id."""
    update_rows(Submission, ["pool"], list(pools.items()))
