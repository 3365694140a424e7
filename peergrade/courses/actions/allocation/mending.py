"""Planning a repair from what is stored. Callers hold the assignment's lock, and end with `note_change`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from peergrade.courses.actions.allocation.pair_storage import HARMLESS, chance, store_repair
from peergrade.courses.actions.rounds.pairing import movable_by_last_round
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation import spares
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.allocation.pools import Pool
from peergrade.courses.queries.rounds.pairs import avoided_pairs
from peergrade.courses.queries.submissions.authors import too_close
from peergrade.courses.repairing import REACH, Repair

Status = Assessment.Status


def mend(pool: Pool, give: Mapping[int, int], get: Mapping[int, int], *, swapping: bool = False) -> Repair:
    """Make up, and store, what each reviewer in `give` and each piece in `get` is short of.

    `swapping` lets reviews that nobody has started change hands, so that nobody needs to be asked for more.
    """
    assignment = pool.assignment
    repair = plan_repair(assignment, give, get)
    movable = spares.movable_pairs(pool, chance) if swapping and repair.getters else []
    if movable and assignment.follows_id:
        movable = movable_by_last_round(pool, repair.getters, movable)
    repair.learn(_sole_work(assignment, {one for one, _ in movable}, {work for _, work in movable}))
    repair.match(movable)
    if repair.getters and movable:
        coming = spares.reviews_coming(pool, {work for _, work in movable})
        repair.take_spare(movable, {work: count - pool.share for work, count in coming.items()})
    if repair.givers:
        spare = spares.spare_work(pool, len(repair.givers), repair.gains())
        repair.learn(_sole_work(assignment, (), spare[:REACH]))
        repair.lean_on_work(spare)
    if repair.getters and (assignment.phase == Assignment.Phase.REVIEWING or spares.runs_late(pool)):
        # An even share is not worth anyone's extra work. The quota is.
        short, gains = Counter(repair.getters), repair.gains()
        coming = spares.reviews_coming(pool, short)
        needed = Counter({work: pool.quota - coming[work] - gains[work] for work in short})
        repair.getters = list((short & needed).elements())
        if repair.getters:
            spare = spares.spare_reviewers(pool, len(repair.getters))
            repair.learn(_sole_work(assignment, spare[:REACH], ()))
            repair.lean_on_reviewers(spare)
    store_repair(assignment, repair)
    return repair


def owed_by(pool: Pool, reviewers: QuerySet[Enrolment], counted: Q) -> dict[int, int]:
    """How many reviews each is short of, given those of theirs that match `counted`."""
    assignment = pool.assignment
    theirs = peer_reviews(assignment).filter(counted, reviewer__in=reviewers).order_by()
    has = dict(theirs.values_list("reviewer").annotate(Count("pk")))
    rows = reviewers.annotate(is_author=Exists(pool.work.filter(authors=OuterRef("pk")))).values_list("pk", "is_author")
    return {pk: min(assignment.reviews_per_student, pool.size - is_author) - has.get(pk, 0) for pk, is_author in rows}


def plan_repair(assignment: Assignment, give: Mapping[int, int], get: Mapping[int, int]) -> Repair:
    """Loads only what touches those who are short, unless there are many."""
    give, get = +Counter(give), +Counter(get)
    if len(give) + len(get) > REACH:
        sole_work = dict(assignment.submissions.exclude(author=None).values_list("author", "pk"))
        searches, barred = [peer_reviews(assignment)], set(too_close(assignment))
    else:
        sole_work = _sole_work(assignment, give, get)
        # Two searches, as each can then use an index.
        of_them = Assessment.objects.filter(kind=Assessment.Kind.PEER, submission__in={*get, *sole_work.values()})
        searches = [peer_reviews(assignment).filter(reviewer__in={*give, *sole_work}), of_them]
        sole_work |= _sole_work(assignment, of_them.values("reviewer"), searches[0].values("submission"))
        barred = {*too_close(assignment, students=list(give)), *too_close(assignment, work=list(get))}
    existing: set[Pair] = set()
    for reviews in searches:
        rows: Any = reviews.values_list("reviewer", "submission", "status", "ended")
        for reviewer, work, status, ended in rows.iterator():
            if status not in (Status.WITHDRAWN, Status.MISSED):
                existing.add((reviewer, work))
            elif ended not in HARMLESS:
                barred.add((reviewer, work))
    repair = Repair(give, get, existing, barred, sole_work, chance)
    repair.avoided = avoided_pairs(assignment, None if len(give) + len(get) > REACH else get, give)
    return repair


def asked_for_more(repair: Repair) -> set[int]:
    """Those whose lists have grown, and not merely changed."""
    return set(Counter(one for one, _ in repair.added) - Counter(one for one, _ in repair.removed))


def _sole_work(assignment: Assignment, authors: Iterable[Any], work: Iterable[Any]) -> dict[int, int]:
    """By author, the individual work of these people, and among these pieces."""
    if assignment.team_set_id:
        return {}
    alone = Submission.objects.filter(author__isnull=False).values_list("author", "pk")
    return dict(alone.filter(assignment=assignment, author__in=authors)) | dict(alone.filter(pk__in=work))
