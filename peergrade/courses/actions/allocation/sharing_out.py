"""Sharing out reviews, and mending the allocation as the class changes. A started review never moves by itself."""

from collections import Counter, defaultdict
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, Q, QuerySet
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import mending, pair_storage
from peergrade.courses.actions.allocation.covering import cover_for_excused
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change, rescore
from peergrade.courses.actions.rounds.pairing import steer_by_last_round
from peergrade.courses.actions.sections.pooling import place_work
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, HeldWork, Scoring, Submission
from peergrade.courses.planning import Pair, plan
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation import spares
from peergrade.courses.queries.allocation.pools import Pool, pool_of_reviewer, pool_of_work, pools_in
from peergrade.courses.queries.assignments.deadlines import deadlines_for, may_still_review, phase_now
from peergrade.courses.queries.submissions.authors import authors_of, current_authors, is_too_close, too_close, work_by

Phase, Status, Ended = Assignment.Phase, Assessment.Status, Assessment.Ended

# How long a review stays open when staff hand it out after the deadline.
GRACE = timedelta(hours=48)


def share_out(assignment: Assignment) -> list[int]:
    """Bring everyone up to the quota, and return those who got reviews. The caller holds the lock."""
    place_work(assignment)
    is_afresh = not find.peer_reviews(assignment).exclude(ended__in=pair_storage.HARMLESS).exists()
    pairs: list[Pair] = []
    if is_afresh:
        pairs = plan_afresh(assignment, pools_in(assignment))
        pair_storage.store_pairs(assignment, pairs)
    else:
        for pool in pools_in(assignment):
            coming = spares.reviews_coming(pool, list(pool.work.values_list("pk", flat=True)))
            get = {work: pool.share - count for work, count in coming.items()}
            pairs += mending.mend(pool, mending.owed_by(pool, pool.reviewers, find.LIVE), get).added
    pairs += cover_for_excused(assignment)
    note_change(assignment)
    return list({reviewer for reviewer, _ in pairs})


def top_up(assignment: Assignment, student: Enrolment, counted: Q) -> int:
    """Bring one student's reviews that match `counted` up to the quota. Returns how many were added."""
    pool = pool_of_reviewer(assignment, student)
    return len(mending.mend(pool, mending.owed_by(pool, Enrolment.objects.filter(pk=student.pk), counted), {}).added)


def plan_afresh(assignment: Assignment, pools: list[Pool]) -> list[Pair]:
    pairs, barred = [], defaultdict(list)
    for student, work in too_close(assignment) if assignment.team_set_id else ():
        barred[work].append((student, work))
    for pool in pools:
        authors = defaultdict(list)
        for work, author in pool.work.order_by("pk").values_list("pk", "authorships__enrolment"):
            authors[work].append(author)
        reviewers = list(pool.reviewers.order_by("pk").values_list("pk", flat=True))
        bars = [pair for work in authors for pair in barred.get(work, ())]
        planned = plan(authors, reviewers, assignment.reviews_per_student, pair_storage.chance, bars)
        pairs += steer_by_last_round(assignment, planned, authors, bars) if assignment.follows_id else planned
    return pairs


@transaction.atomic
def take_in(submission: Submission) -> None:
    """Give late work its reviewers, and its authors their reviews. Before reviewing, it does nothing."""
    assignment = submission.assignment
    lock_assignment(assignment)
    HeldWork.objects.filter(submission=submission).delete()
    if assignment.imported or assignment.live or assignment.phase not in (Phase.REVIEWING, Phase.CLOSED):
        return
    if not find.work_in_play(assignment).filter(pk=submission.pk).exists():
        return
    deadlines = {one: deadlines_for(assignment, one) for one in authors_of(submission)}
    phases = {theirs.phase for theirs in deadlines.values()}
    if Phase.SUBMITTING in phases:
        # Their section is still handing in.
        HeldWork.objects.create(submission=submission)
        return
    place_work(assignment)
    authors = [one for one, theirs in deadlines.items() if theirs.may_review]
    home, ids = pool_of_work(submission), {author.pk for author in authors}
    for pool in dict.fromkeys([home, *(pool_of_reviewer(assignment, author) for author in authors)]):
        takes_work = pool == home and Phase.REVIEWING in phases
        # While everyone reviews everything, the others have room for this work without giving any up.
        is_shared = takes_work and pool.is_small
        people = may_still_review(assignment, pool.reviewers) if is_shared else pool.reviewers.filter(pk__in=ids)
        coming = spares.reviews_coming(pool, [submission.pk] if takes_work else [])
        get = {work: pool.share - count for work, count in coming.items()}
        repair = mending.mend(pool, mending.owed_by(pool, people, find.HELD), get, swapping=not pool.is_small)
        notices.tell_of_new_review(assignment, mending.asked_for_more(repair) - ids)
    notices.tell_of_new_review(assignment, {reviewer for reviewer, _ in cover_for_excused(assignment)})
    note_change(assignment)


def withdraw(assignment: Assignment, *reviews: QuerySet[Assessment]) -> int:
    """Take these reviews away, and make them up to their reviewers and their work. The caller holds the lock."""
    pairs = {pair for rows in reviews for pair in rows.values_list("reviewer", "submission")}
    for rows in reviews:
        pair_storage.end(rows, Status.WITHDRAWN, Ended.MOVED)
    is_reviewing = {assignment.phase, phase_now(assignment)} == {Phase.REVIEWING}
    if pairs and (is_reviewing or assignment.phase == Phase.CLOSED):
        gave, got = (Counter(side) for side in zip(*pairs, strict=True))
        for pool in pools_in(assignment):
            give = {pk: gave[pk] for pk in pool.reviewers.filter(pk__in=gave).values_list("pk", flat=True)}
            get = {pk: got[pk] for pk in pool.work.filter(pk__in=got).values_list("pk", flat=True)}
            if (give or get) and (is_reviewing or spares.runs_late(pool)):
                repair = mending.mend(pool, give, get, swapping=True)
                notices.tell_of_new_review(assignment, mending.asked_for_more(repair) - give.keys())
    return len(pairs)


@transaction.atomic
def replace(assessment: Assessment, actor: Enrolment | None = None) -> Assessment | None:
    """Swap missing or unreadable work for another piece. None if there is no other: the quota then shrinks."""
    assignment, reviewer = assessment.assignment, _take_away(assessment, Ended.REPORTED)
    summary = "Withdrew a review of work that was reported as missing or unreadable."
    audit.record(assignment, actor, "review-replaced", summary, student=reviewer)
    another = _give_another(assessment, reviewer)
    note_change(assignment)
    return another


@transaction.atomic
def reassign(assessment: Assessment, actor: Enrolment | None, to: Enrolment | None = None) -> Assessment:
    """Move an open review to `to`, or to the best placed student. Its reviewer gets other work instead."""
    assignment, reviewer = assessment.assignment, _take_away(assessment, Ended.STAFF)
    moved = add_reviewer(assessment.submission, actor, to)
    # Without a replacement, staying silent would be a way to shrink one's quota.
    _give_another(assessment, reviewer)
    audit.record(assignment, actor, "review-moved", "Moved a review to another student.", student=reviewer)
    return moved


@transaction.atomic
def add_reviewer(submission: Submission, actor: Enrolment | None, to: Enrolment | None = None) -> Assessment:
    """Ask `to`, or the best placed student, for one more review of this work, and email them."""
    assignment = submission.assignment
    _lock_for_pairing(assignment)
    if assignment.imported or assignment.phase not in (Phase.REVIEWING, Phase.CLOSED):
        raise Refused("Reviewers can be added from the start of reviewing until results are released.")
    if to is None:
        repair = mending.plan_repair(assignment, {}, {submission.pk: 1})
        asked = set(submission.assessments.filter(kind=Assessment.Kind.PEER).values_list("reviewer", flat=True))
        free = spares.spare_reviewers(pool_of_work(submission), 1)
        repair.lean_on_reviewers([one for one in free if one not in asked])
        if not repair.added:
            raise Refused("Nobody else is free to review this work. Name a student, or grade it yourself.")
        to = Enrolment.objects.get(pk=repair.added[0][0])
    review = allot(assignment, to, submission, actor)
    if review.open_until:
        notices.tell_of_reopening(review, "The course staff have asked you to review one more piece of work.")
    else:
        notices.tell_of_new_review(assignment, [to.pk])
    return review


@transaction.atomic
def allot(
    assignment: Assignment, reviewer: Enrolment, submission: Submission, actor: Enrolment | None = None
) -> Assessment:
    """Make one chosen pair. After the reviewer's deadline, it stays open for GRACE."""
    _lock_for_pairing(assignment)
    if reviewer.course_id != assignment.course_id or reviewer.is_staff or reviewer.dropped:
        raise Refused("The reviewer must be a current student of this course.", "reviewer")
    if submission.assignment_id != assignment.pk or submission.is_sample:
        raise Refused("The work must be a submission to this assignment.", "submission")
    if is_too_close(reviewer, submission):
        raise Refused("Nobody can review their own work, or their team's.", "reviewer")
    if assignment.phase == Phase.RELEASED:
        raise Refused("Results have been released, so no more reviews can be handed out.")
    theirs = find.peer_reviews(assignment).filter(reviewer=reviewer)
    review, is_new = theirs.get_or_create(
        submission=submission,
        defaults={"assignment": assignment, "reviewer": reviewer, "position": theirs.count() + 1},
    )
    if not is_new and review.status not in (Status.WITHDRAWN, Status.MISSED):
        raise Refused("That student already has this work to review.", "reviewer")
    deadlines = deadlines_for(assignment, reviewer)
    too_late = deadlines.phase == Phase.CLOSED and not deadlines.may_review
    pair_storage.revive(
        theirs.filter(pk=review.pk), by_hand=True, open_until=timezone.now() + GRACE if too_late else None
    )
    audit.record(assignment, actor, "review-allotted", "Gave a student a review to do.", student=reviewer)
    note_change(assignment)
    return theirs.get(pk=review.pk)


@transaction.atomic
def reallocate(
    assignment: Assignment, actor: Enrolment | None, *, keep_finished: bool, keep_credit: bool = True
) -> None:
    """Share out again every review that is not started.

    Unless `keep_finished`, drafts go too, and finished reviews leave grades and payments. They still count
    as done if `keep_credit`; otherwise everyone owes a full set again.
    """
    _lock_for_pairing(assignment)
    if assignment.imported or {assignment.phase, phase_now(assignment)} != {Phase.REVIEWING}:
        raise Refused("Reviews can be shared out again only while reviewing is open.")
    reviews = find.peer_reviews(assignment)
    # Only their reviews show that they asked for some, and those are about to go.
    without_work = list(find.reviewers_in(assignment).exclude(authorships__assignment=assignment))
    pair_storage.end(reviews.filter(Q(status=Status.ASSIGNED) | Q(ended=Ended.EXPIRED)), Status.WITHDRAWN, Ended.MOVED)
    summary = "Shared out the reviews again, keeping those started or finished."
    if not keep_finished:
        pair_storage.end(reviews.filter(status=Status.STARTED), Status.WITHDRAWN, Ended.REDONE)
        if keep_credit:
            count = pair_storage.end(reviews.filter(status=Status.SUBMITTED), Status.EXCLUDED, "")
        else:
            count = pair_storage.end(reviews.filter(find.DONE), Status.WITHDRAWN, Ended.REDONE)
        credit = "still count as done" if keep_credit else "must be done again"
        summary = f"Shared out the reviews again. Finished reviews ({count}) were left out, and {credit}."
    news = "The course staff have shared out the reviews again, so your list has changed."
    given = share_out(assignment) + [one.pk for one in without_work if top_up(assignment, one, find.LIVE)]
    notices.tell(assignment, given, "your reviews have changed", news, "review_due")
    audit.record(assignment, actor, "reallocated", summary)
    if not keep_finished:
        # Too few reviews are left for the sweep to score, and the old marks rest on those just left out.
        rescore(assignment, Scoring.Reason.STAFF)


@transaction.atomic
def remove_student(enrolment: Enrolment, actor: Enrolment | None = None) -> None:
    """Call once they are marked as dropped. Finished reviews stay, as do started reviews of their work."""
    running = (Phase.SUBMITTING, Phase.REVIEWING, Phase.CLOSED)
    for assignment in Assignment.objects.filter(course=enrolment.course_id, imported=False, phase__in=running):
        lock_assignment(assignment)
        by_them = find.peer_reviews(assignment).filter(find.OPEN, reviewer=enrolment)
        # A team's work stays in play while it has another author.
        gone = work_by(assignment, enrolment).exclude(Exists(current_authors())).values("pk")
        of_them = Assessment.objects.filter(kind=Assessment.Kind.PEER, status=Status.ASSIGNED, submission__in=gone)
        if not withdraw(assignment, by_them, of_them):
            continue
        summary = "Moved the open reviews of a student who left."
        audit.record(assignment, actor, "reviews-moved", summary, student=enrolment)
        note_change(assignment)


def restore_student(enrolment: Enrolment) -> None:
    """Call once a dropped student is back."""
    for submission in enrolment.authored.filter(assignment__phase=Phase.REVIEWING, held=None).order_by("assignment"):
        take_in(submission)


def _lock_for_pairing(assignment: Assignment) -> None:
    lock_assignment(assignment)
    if assignment.live:
        raise Refused("Everyone who hears a talk rates it, so ratings cannot be moved, swapped or handed out.")


def _take_away(assessment: Assessment, why: str) -> Enrolment:
    _lock_for_pairing(assessment.assignment)
    row = find.peer_reviews(assessment.assignment).filter(find.OPEN, pk=assessment.pk)
    if assessment.reviewer is None or not pair_storage.end(row, Status.WITHDRAWN, why):
        raise Refused("This review is no longer open, so it cannot be moved.")
    assessment.status, assessment.ended = Status.WITHDRAWN, why
    return assessment.reviewer


def _give_another(old: Assessment, reviewer: Enrolment) -> Assessment | None:
    assignment = old.assignment
    theirs = find.peer_reviews(assignment).filter(reviewer=reviewer)
    has_enough = theirs.filter(find.LIVE).count() >= assignment.reviews_per_student
    if has_enough or not deadlines_for(assignment, reviewer).may_review:
        return None
    added = mending.mend(pool_of_reviewer(assignment, reviewer), {reviewer.pk: 1}, {}).added
    return theirs.get(submission=added[0][1]) if added else None
