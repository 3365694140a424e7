"""Sharing out work that was held back, once its authors' extra time is over."""

from collections import defaultdict

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from peergrade.courses.actions import notices
from peergrade.courses.actions.allocation import mending, pair_storage, sharing_out
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.sections.pooling import place_work
from peergrade.courses.models import Assignment, Extension, HeldWork, Submission
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation import spares
from peergrade.courses.queries.allocation.pools import Pool
from peergrade.courses.queries.assignments.deadlines import may_still_review

Phase = Assignment.Phase


def out_of_time() -> QuerySet[HeldWork]:
    extended = Extension.objects.filter(
        assignment=OuterRef("submission__assignment"),
        enrolment__authorships__submission=OuterRef("submission"),
        submit_due__gt=timezone.now(),
    )
    return HeldWork.objects.exclude(Exists(extended))


@transaction.atomic
def take_in_held(assignment: Assignment) -> None:
    """A whole section's is planned together, as the class's was. A single piece is fitted in like late work."""
    lock_assignment(assignment)
    held = out_of_time().filter(submission__assignment=assignment)
    work = list(held.values_list("submission", flat=True))
    if len(work) < 2 or assignment.phase not in (Phase.REVIEWING, Phase.CLOSED):
        for piece in Submission.objects.filter(pk__in=work):
            sharing_out.take_in(piece)
        return
    held.delete()
    place_work(assignment)
    by_pool, arrived = defaultdict(list), set(work)
    for pk, key in find.work_in_play(assignment).values_list("pk", "pool"):
        if pk in arrived:
            by_pool[key if assignment.within_sections else None].append(pk)
    reviewers = {one for key, pieces in by_pool.items() for one in _share(Pool(assignment, key), pieces)}
    news = "Your classmates' work is ready for you to review."
    notices.tell(assignment, reviewers, "reviewing has started", news, "review_due")
    note_change(assignment)


def _share(pool: Pool, work: list[int]) -> set[int]:
    """Returns those whose lists have grown."""
    assignment = pool.assignment
    free = may_still_review(assignment, pool.reviewers)
    is_untouched = not find.peer_reviews(assignment).filter(submission__in=pool.work).exists()
    if is_untouched and free.count() == pool.reviewers.count():
        pairs = sharing_out.plan_afresh(assignment, [pool])
        pair_storage.store_pairs(assignment, pairs)
        return {reviewer for reviewer, _ in pairs}
    people = free if pool.is_small else free.filter(authored__in=work)
    get = {pk: pool.share - count for pk, count in spares.reviews_coming(pool, work).items()}
    repair = mending.mend(pool, mending.owed_by(pool, people, find.HELD), get, swapping=not pool.is_small)
    return mending.asked_for_more(repair)
