"""Reviews that are not done in time: moving them to reliable reviewers, and closing them."""

from collections import Counter
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Q
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import mending, pair_storage
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation import spares
from peergrade.courses.queries.allocation.pools import pools_in
from peergrade.courses.queries.assignments.deadlines import deadlines_for, given_more_time, phase_now

Phase, Status, Ended = Assignment.Phase, Assessment.Status, Assessment.Ended

AT_ONCE = 2000
TRY_AGAIN = timedelta(hours=1)


def expire_overdue() -> None:
    overdue = Assessment.objects.filter(expires_at__lte=timezone.now())
    for assignment in Assignment.objects.filter(pk__in=set(overdue.values_list("assignment", flat=True))):
        _expire(assignment)


@transaction.atomic
def _expire(assignment: Assignment) -> None:
    """A review moves only to someone who has finished one. With no such taker it stays, and is tried later."""
    lock_assignment(assignment)
    now = timezone.now()
    overdue = assignment.assessments.filter(expires_at__lte=now)
    if phase_now(assignment) != Phase.REVIEWING or not assignment.review_expiry_hours:
        overdue.update(expires_at=None)
        return
    overdue.exclude(status=Status.ASSIGNED).update(expires_at=None)
    rows = list(overdue.order_by("pk").values_list("pk", "reviewer", "submission")[:AT_ONCE])
    if not rows:
        return
    holders = {reviewer for _, reviewer, _ in rows}
    added = _find_stand_ins(assignment, Counter(work for *_, work in rows), holders)
    covered = Counter(work for _, work in added)
    moved = {}
    for pk, reviewer, work in rows:
        if covered[work] > 0:
            covered[work] -= 1
            moved[pk] = reviewer
    for batch in batches(list(moved)):
        _miss(assignment, Q(pk__in=batch, status=Status.ASSIGNED), Ended.EXPIRED)
    if not moved:
        overdue.update(expires_at=now + TRY_AGAIN)
        return
    pair_storage.store_pairs(assignment, added)
    notices.tell_of_new_review(assignment, [reviewer for reviewer, _ in added])
    missed = find.peer_reviews(assignment).filter(status=Status.MISSED, updated_at__gte=now)
    news = "A review that you had not started has gone to someone else. You can take it back until the deadline."
    notices.tell(assignment, set(missed.values_list("reviewer", flat=True)), "a review has expired", news, "review_due")
    audit.record(assignment, None, "reviews-expired", f"Moved reviews that were not started in time ({len(moved)}).")
    note_change(assignment)


@transaction.atomic
def take_back_expired(assignment: Assignment, reviewer: Enrolment) -> int:
    """A student who turns up before the deadline can still do their share. The stand-ins keep theirs too."""
    lock_assignment(assignment)
    if reason := deadlines_for(assignment, reviewer).why_not_review:
        raise Refused(reason)
    count = pair_storage.revive(find.peer_reviews(assignment).filter(reviewer=reviewer, ended=Ended.EXPIRED))
    if not count:
        raise Refused("You have no expired reviews.")
    note_change(assignment)
    return count


@transaction.atomic
def cover_neglected(assignment: Assignment, actor: Enrolment | None) -> tuple[int, int]:
    """Ask students who have finished a review to take on work with fewer than two under way.

    Its silent reviewers keep it too. Returns how many reviews were handed out, and how many were wanted.
    """
    lock_assignment(assignment)
    if assignment.imported or {assignment.phase, phase_now(assignment)} != {Phase.REVIEWING}:
        raise Refused("Extra reviewers can be asked only while reviewing is open.")
    finishers = find.peer_reviews(assignment).filter(find.DONE).values("reviewer")
    likely = Q(status__in=(Status.STARTED, Status.SUBMITTED)) | Q(status=Status.ASSIGNED, reviewer__in=finishers)
    short: Counter[int] = Counter()
    for pool in pools_in(assignment):
        enough = min(find.ENOUGH_TO_COMPARE, pool.quota)
        work = pool.work.annotate(likely=find.how_many(find.reviews_of("pk"), likely)).filter(likely__lt=enough)
        rows = work.order_by("likely").values_list("pk", "likely")[: AT_ONCE - len(short)]
        short.update({pk: enough - has for pk, has in rows})
    if added := _find_stand_ins(assignment, short):
        pair_storage.store_pairs(assignment, added)
        notices.tell_of_new_review(assignment, [reviewer for reviewer, _ in added])
        summary = f"Asked for extra reviews ({len(added)}) of work that lacked them."
        audit.record(assignment, actor, "reviews-added", summary)
        note_change(assignment)
    return len(added), short.total()


def _find_stand_ins(assignment: Assignment, short: Counter[int], passed_over: Collection[int] = ()) -> list[Pair]:
    """From each piece's own pool, and only among those who have finished a review."""
    added: list[Pair] = []
    for pool in pools_in(assignment):
        here = pool.work.filter(pk__in=short).values_list("pk", flat=True)
        get = Counter({pk: short[pk] for pk in here})
        free = spares.spare_reviewers(pool, get.total(), proven=True) if get else []
        if takers := [one for one in free if one not in passed_over]:
            repair = mending.plan_repair(assignment, {}, get)
            repair.lean_on_reviewers(takers)
            added += repair.added
    return added


def close_open_reviews(assignment: Assignment) -> int:
    """End the open reviews of everyone whose time is up. The caller holds the lock, and notes the change."""
    return _miss(assignment, find.OPEN & ~given_more_time(timezone.now()), Ended.CLOSED)


def _miss(assignment: Assignment, which: Q, why: str) -> int:
    reviews = find.peer_reviews(assignment)
    done = reviews.filter(find.DONE).values("reviewer").annotate(n=Count("pk"))
    did_their_share = done.filter(n__gte=assignment.most_reviews_due).values("reviewer")
    extra = pair_storage.end(reviews.filter(which, reviewer__in=did_their_share), Status.WITHDRAWN, Ended.UNNEEDED)
    return extra + pair_storage.end(reviews.filter(which), Status.MISSED, why)
