"""The parts of a pool's allocation that a repair needs. The database does the searching, and returns a few rows."""

from collections.abc import Collection, Mapping
from random import Random

from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet

from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation.pairs import (
    DONE,
    HELD,
    LIVE,
    MOST_EXTRA,
    how_many,
    peer_reviews,
    reviews_by,
    reviews_of,
)
from peergrade.courses.queries.allocation.pools import Pool
from peergrade.courses.queries.assignments.deadlines import may_still_review
from peergrade.courses.repairing import REACH


def runs_late(pool: Pool) -> bool:
    """The class has closed, but all of this pool's reviewers still have time, as a later section's do."""
    if pool.assignment.phase != Assignment.Phase.CLOSED:
        return False
    return not pool.reviewers.exclude(pk__in=may_still_review(pool.assignment, pool.reviewers)).exists()


def movable_pairs(pool: Pool, rng: Random) -> list[Pair]:
    """A random few of the reviews that nobody has started, those lowest in their reviewer's list first."""
    waiting = peer_reviews(pool.assignment).filter(status=Assessment.Status.ASSIGNED)
    first, last = waiting.aggregate(n=Min("submission"))["n"], waiting.aggregate(n=Max("submission"))["n"]
    if first is None:
        return []
    # A run of the work from a random start follows the index, where any other order would read the whole class.
    start = rng.randint(first, last)
    rows = _free(pool, waiting).values_list("position", "reviewer", "submission")
    found = list(rows.filter(submission__gte=start).order_by("submission_id")[:REACH])
    found += rows.filter(submission__lt=start).order_by("-submission_id")[: REACH - len(found)]
    rng.shuffle(found)
    return [(reviewer, work) for _, reviewer, work in sorted(found, key=lambda row: -row[0])]


def movable_pairs_of(pool: Pool, reviewers: Collection[int]) -> list[Pair]:
    waiting = peer_reviews(pool.assignment).filter(status=Assessment.Status.ASSIGNED, reviewer__in=reviewers)
    return list(_free(pool, waiting).order_by("-position").values_list("reviewer", "submission"))


def _free(pool: Pool, waiting: QuerySet[Assessment]) -> QuerySet[Assessment]:
    return waiting.filter(Exists(pool.work.filter(pk=OuterRef("submission"))), ~_reported("submission"), by_hand=False)


def reviews_coming(pool: Pool, work: Collection[int]) -> dict[int, int]:
    """For each of these pieces, how many reviews are done or on their way."""
    few = Assessment.objects.filter(kind=Assessment.Kind.PEER, submission__in=work)
    reviews = few if len(work) <= REACH else peer_reviews(pool.assignment)
    counts = dict(reviews.filter(LIVE).order_by().values_list("submission").annotate(Count("pk")))
    return {piece: counts.get(piece, 0) for piece in work}


def spare_work(pool: Pool, wanted: int, gains: Mapping[int, int]) -> list[int]:
    """Work that could take another review, the least reviewed first. Each is listed a few times.

    `gains` are changes to the counts that are not stored yet.
    """
    work = pool.work.filter(~_reported("pk")).annotate(live=how_many(reviews_of("pk"), LIVE))
    rows = list(work.order_by("live", "?").values_list("pk", "live")[: wanted + len(gains) + REACH])
    times = min(wanted, MOST_EXTRA + 1 + 2 * wanted // max(len(rows), 1))
    turns = [(live + gains.get(pk, 0) + turn, pk) for pk, live in rows for turn in range(times)]
    return [pk for _, pk in sorted(turns, key=lambda turn: turn[0])]


def spare_reviewers(pool: Pool, wanted: int, *, proven: bool = False) -> list[int]:
    """Those who could take another review, once for each. Anyone who has finished a review comes first,
    and then the least loaded. With `proven`, only they are listed."""
    assignment = pool.assignment
    most = assignment.reviews_per_student + MOST_EXTRA
    people = pool.reviewers.exclude(pk__in=assignment.excusals.values("enrolment")).annotate(
        load=how_many(reviews_by(assignment, "pk"), HELD),
        idle=~Q(pk__in=peer_reviews(assignment).filter(DONE).values("reviewer")),
    )
    people = people.filter(load__lt=most, **({"idle": False} if proven else {}))
    rows = people.order_by("idle", "load", "?").values_list("pk", "idle", "load")[: wanted + REACH]
    turns = [((idle, turn), who) for who, idle, load in rows for turn in range(load, min(most, load + wanted))]
    return [who for _, who in sorted(turns, key=lambda turn: turn[0])]


def _reported(submission: str) -> Exists:
    return Exists(reviews_of(submission).filter(Q(ended=Assessment.Ended.REPORTED) | Q(problem_report__isnull=False)))
