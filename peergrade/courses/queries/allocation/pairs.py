"""The parts of an allocation that a repair needs. The database does the searching, and returns a few rows."""

from collections.abc import Collection
from random import Random

from django.db.models import Count, Exists, IntegerField, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from peergrade.courses.models import Assessment, Assignment, Submission
from peergrade.courses.planning import REACH, Pair

Status = Assessment.Status

# Nobody is asked for more than this many reviews beyond the quota.
MOST_EXTRA = 2
# A review can be paid only if the same work has another.
ENOUGH_TO_COMPARE = 2
# Reviews that are done or on their way, and those that count towards a reviewer's quota.
LIVE = Q(status__in=(*Assessment.OPEN, Status.SUBMITTED))
HELD = ~Q(status=Status.WITHDRAWN)
DONE = Q(status__in=Assessment.DONE)
OPEN = Q(status__in=Assessment.OPEN)


def peer_reviews(assignment: Assignment) -> QuerySet[Assessment]:
    return Assessment.objects.filter(assignment=assignment, kind=Assessment.Kind.PEER)


def work_in_play(assignment: Assignment) -> QuerySet[Submission]:
    """The work that is shared out. Its authors are the reviewers."""
    return Submission.objects.filter(
        assignment=assignment, is_sample=False, author__dropped=False, author__role="student", held=None
    )


def reviews_of(submission: str) -> QuerySet[Assessment]:
    """For a subquery. It names no assignment, or SQLite would search the whole assignment for each row."""
    return Assessment.objects.filter(submission=OuterRef(submission), kind=Assessment.Kind.PEER)


def reviews_by(assignment: Assignment, reviewer: str) -> QuerySet[Assessment]:
    """For a subquery."""
    return peer_reviews(assignment).filter(reviewer=OuterRef(reviewer))


def how_many(reviews: QuerySet[Assessment], matching: Q) -> Coalesce:
    counted = reviews.order_by().values("kind").annotate(n=Count("pk", filter=matching)).values("n")
    return Coalesce(Subquery(counted), 0, output_field=IntegerField())


def quota(assignment: Assignment) -> int:
    """How many reviews each student can be asked for: fewer than planned in a tiny class."""
    return max(work_in_play(assignment)[: assignment.reviews_per_student + 1].count() - 1, 0)


def movable_pairs(assignment: Assignment, rng: Random) -> list[Pair]:
    """A random few of the reviews that nobody has started, those lowest in their reviewer's list first."""
    waiting = peer_reviews(assignment).filter(status=Status.ASSIGNED)
    first, last = waiting.aggregate(n=Min("submission"))["n"], waiting.aggregate(n=Max("submission"))["n"]
    if first is None:
        return []
    # A run of the work from a random start follows the index, where any other order would read the whole class.
    start = rng.randint(first, last)
    free = waiting.filter(~_reported("submission"), by_hand=False, submission__author__dropped=False)
    rows = free.values_list("position", "reviewer", "submission__author")
    found = list(rows.filter(submission__gte=start).order_by("submission_id")[:REACH])
    found += rows.filter(submission__lt=start).order_by("-submission_id")[: REACH - len(found)]
    rng.shuffle(found)
    return [(reviewer, author) for _, reviewer, author in sorted(found, key=lambda row: -row[0])]


def spare_authors(assignment: Assignment, wanted: int) -> list[int]:
    """Authors whose work could take another review, the least reviewed first. Each is listed a few times."""
    work = work_in_play(assignment).filter(~_reported("pk")).annotate(live=how_many(reviews_of("pk"), LIVE))
    rows = list(work.order_by("live", "?").values_list("author", "live")[: wanted + REACH])
    turns = [(live + turn, author) for author, live in rows for turn in range(min(wanted, MOST_EXTRA + 1))]
    return [author for _, author in sorted(turns, key=lambda turn: turn[0])]


def spare_reviewers(assignment: Assignment, wanted: int, *, proven: bool = False) -> list[int]:
    """Those who could take another review, once for each. Anyone who has finished a review comes first,
    and then the least loaded. With `proven`, only they are listed."""
    theirs = reviews_by(assignment, "author")
    most = assignment.reviews_per_student + MOST_EXTRA
    people = work_in_play(assignment).annotate(
        load=how_many(theirs, HELD),
        idle=~Q(author__in=peer_reviews(assignment).filter(DONE).values("reviewer")),
    )
    people = people.filter(load__lt=most, **({"idle": False} if proven else {}))
    rows = people.order_by("idle", "load", "?").values_list("author", "idle", "load")[: wanted + REACH]
    turns = [((idle, turn), who) for who, idle, load in rows for turn in range(load, min(most, load + wanted))]
    return [who for _, who in sorted(turns, key=lambda turn: turn[0])]


def reviews_touching(assignment: Assignment, students: Collection[int]) -> list[QuerySet[Assessment]]:
    """Reviews by or of these students, as two queries that can each use an index."""
    reviews = peer_reviews(assignment)
    if len(students) > REACH:
        return [reviews]
    work = Submission.objects.filter(assignment=assignment, author__in=students)
    return [
        reviews.filter(reviewer__in=students),
        Assessment.objects.filter(kind=Assessment.Kind.PEER, submission__in=work),
    ]


def _reported(submission: str) -> Exists:
    return Exists(reviews_of(submission).filter(Q(ended=Assessment.Ended.REPORTED) | Q(problem_report__isnull=False)))
