"""Sharing out reviews, and mending the allocation as the class changes. A started review never moves by itself."""

from collections import Counter
from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Q
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change, rescore
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, HeldWork, Scoring, Submission
from peergrade.courses.planning import plan_class
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.assignments.deadlines import deadlines_for, phase_now

Phase, Status, Ended = Assignment.Phase, Assessment.Status, Assessment.Ended

# How long a review stays open when staff hand it out after the deadline.
GRACE = timedelta(hours=48)


def share_out(assignment: Assignment) -> list[int]:
    """Bring everyone up to the quota, and return those who got reviews. The caller holds the lock."""
    students = list(find.work_in_play(assignment).values_list("author", flat=True))
    reviews = find.peer_reviews(assignment)
    if not reviews.exists():
        pairs = plan_class(students, assignment.reviews_per_student, pair_storage.chance)
        pair_storage.store_pairs(assignment, pairs)
    else:
        quota = find.quota(assignment)
        live = reviews.filter(find.LIVE).order_by()
        giving = dict(live.values_list("reviewer").annotate(Count("pk")))
        getting = dict(live.values_list("submission__author").annotate(Count("pk")))
        give, get = ({one: quota - has.get(one, 0) for one in students} for has in (giving, getting))
        repair = pair_storage.plan_repair(assignment, give, get)
        repair.match()
        pair_storage.lean_on_others(assignment, repair)
        pair_storage.store_repair(assignment, repair)
        pairs = repair.added
    note_change(assignment)
    return list({reviewer for reviewer, _ in pairs})


@transaction.atomic
def take_in(submission: Submission) -> None:
    """Give late work its reviewers, and its author their reviews. Before reviewing, it does nothing."""
    assignment, author = submission.assignment, submission.author
    lock_assignment(assignment)
    HeldWork.objects.filter(submission=submission).delete()
    in_play = find.work_in_play(assignment)
    if assignment.imported or assignment.phase not in (Phase.REVIEWING, Phase.CLOSED):
        return
    if author is None or not in_play.filter(pk=submission.pk).exists():
        return
    quota = find.quota(assignment)
    class_is_reviewing = phase_now(assignment) == Phase.REVIEWING
    give = quota - find.peer_reviews(assignment).filter(find.HELD, reviewer=author).count()
    get = quota - submission.assessments.filter(find.LIVE, kind=Assessment.Kind.PEER).count()
    repair = pair_storage.plan_repair(
        assignment,
        {author.pk: give if deadlines_for(assignment, author).may_review else 0},
        {author.pk: get if class_is_reviewing else 0},
    )
    # While everyone reviews everyone, the others have room for this work without giving any up.
    if repair.givers and repair.getters and in_play[quota + 1 :].exists():
        repair.match(find.movable_pairs(assignment, pair_storage.chance))
    asked = pair_storage.lean_on_others(assignment, repair)
    pair_storage.store_repair(assignment, repair)
    notices.tell_of_new_review(assignment, asked)
    note_change(assignment)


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
    lock_assignment(assignment)
    if assignment.imported or assignment.phase not in (Phase.REVIEWING, Phase.CLOSED):
        raise Refused("Reviewers can be added from the start of reviewing until results are released.")
    if to is None:
        # Work whose author has been erased is nobody's own, and no enrolment has the id 0.
        repair = pair_storage.plan_repair(assignment, {}, {submission.author_id or 0: 1})
        asked = set(submission.assessments.filter(kind=Assessment.Kind.PEER).values_list("reviewer", flat=True))
        repair.lean_on_reviewers([one for one in find.spare_reviewers(assignment, 1) if one not in asked])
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
    lock_assignment(assignment)
    if reviewer.course_id != assignment.course_id or reviewer.is_staff or reviewer.dropped:
        raise Refused("The reviewer must be a current student of this course.", "reviewer")
    if submission.assignment_id != assignment.pk or submission.is_sample:
        raise Refused("The work must be a submission to this assignment.", "submission")
    if submission.author_id == reviewer.pk:
        raise Refused("Nobody can review their own work.", "reviewer")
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
    lock_assignment(assignment)
    if assignment.imported or {assignment.phase, phase_now(assignment)} != {Phase.REVIEWING}:
        raise Refused("Reviews can be shared out again only while reviewing is open.")
    reviews = find.peer_reviews(assignment)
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
    notices.tell(assignment, share_out(assignment), "your reviews have changed", news, "review_due")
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
        by_them, of_them = find.reviews_touching(assignment, [enrolment.pk])
        by_them, of_them = by_them.filter(find.OPEN), of_them.filter(status=Status.ASSIGNED)
        get = Counter(by_them.filter(submission__author__dropped=False).values_list("submission__author", flat=True))
        give = Counter(of_them.filter(reviewer__dropped=False).values_list("reviewer", flat=True))
        if not sum(pair_storage.end(rows, Status.WITHDRAWN, Ended.MOVED) for rows in (by_them, of_them)):
            continue
        if {assignment.phase, phase_now(assignment)} == {Phase.REVIEWING}:
            repair = pair_storage.plan_repair(assignment, give, get)
            repair.match(find.movable_pairs(assignment, pair_storage.chance))
            notices.tell_of_new_review(assignment, pair_storage.lean_on_others(assignment, repair))
            pair_storage.store_repair(assignment, repair)
        summary = "Moved the open reviews of a student who left."
        audit.record(assignment, actor, "reviews-moved", summary, student=enrolment)
        note_change(assignment)


def restore_student(enrolment: Enrolment) -> None:
    """Call once a dropped student is back."""
    for submission in enrolment.submissions.filter(assignment__phase=Phase.REVIEWING, held=None).order_by("assignment"):
        take_in(submission)


def _take_away(assessment: Assessment, why: str) -> Enrolment:
    lock_assignment(assessment.assignment)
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
    repair = pair_storage.plan_repair(assignment, {reviewer.pk: 1}, {})
    pair_storage.lean_on_others(assignment, repair)
    pair_storage.store_repair(assignment, repair)
    return theirs.get(submission__author=repair.added[0][1]) if repair.added else None
