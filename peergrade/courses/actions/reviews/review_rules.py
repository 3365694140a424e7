"""Who may review what, and when. Pages, the API and files all come through here."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.db.models import F, FilteredRelation, Q, QuerySet
from django.utils import timezone

from mechanisms.bulk import batches, read_numbers
from mechanisms.core.arrays import Bools, Ints
from mechanisms.prepared import Given, Prepared
from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT, Batch, Texts
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import phase_now, reviewing_has_begun
from peergrade.courses.queries.assignments.own_part import NO_EXTENSION
from peergrade.courses.queries.reviews.own_work import among, is_own_work
from peergrade.courses.queries.reviews.writing import why_closed
from peergrade.courses.queries.talks.timing import taking_ratings

Kind = Assessment.Kind
# Which of the reviews break a rule, and the refusal.
Breach = tuple[Bools, Refused]

TOO_EARLY_TO_GRADE = "Work can be graded once reviewing starts, as it can be replaced until then."


class AlreadySubmitted(Refused):
    """The first submission stands, and nothing was changed."""


def already_released(assignment: Assignment) -> Refused:
    return Refused(f"“{assignment}” is released, and this would change it. Take back the release first.")


def breaches(assignment: Assignment, kind: str, submission: Ints, reviewer: Ints, held: Ints) -> Iterator[Breach]:
    """About reviews that are to be written. `held` is the id of each, or 0 if it would be new."""
    everyone = np.ones(len(submission), np.bool_)
    if kind == Kind.STAFF:
        if not reviewing_has_begun(assignment):
            yield ~_is_sample(assignment, submission), Refused(TOO_EARLY_TO_GRADE)
    elif assignment.imported:
        yield everyone & (assignment.phase == Assignment.Phase.RELEASED), already_released(assignment)
        yield from pair_breaches(assignment, submission, reviewer)
    else:
        yield held == 0, Refused("This person was not given this work to review. Post an allocation first.", "reviewer")
        for review in _maybe_shut(assignment, held[held > 0].tolist()):
            if why := why_closed(review):
                yield held == review.pk, Refused(why)


def pair_breaches(assignment: Assignment, submission: Ints, reviewer: Ints) -> Iterator[Breach]:
    """The rules for any peer review, be it allotted here or written elsewhere."""
    students = Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT)
    is_student = np.isin(reviewer, read_numbers(among(students, "pk", reviewer), "pk")[0])
    yield ~is_student, Refused("Only a student can be a peer reviewer. Staff give staff grades instead.", "reviewer")
    yield is_own_work(assignment, submission, reviewer), Refused("Nobody can review their own work.", "reviewer")


def overlong_comments(batch: Batch, places: Ints) -> Breach:
    """About the reviews at these places. A file's have not been through `written`, as they may be partial."""

    def too_long(texts: Texts, at: Ints) -> Bools:
        return np.fromiter(map(len, texts(at)), np.int64, len(at)) > LONGEST_COMMENT

    answers = np.flatnonzero(np.isin(batch.review, places))
    in_an_answer = np.isin(places, batch.review[answers[too_long(batch.comment, answers)]])
    refusal = Refused(f"A comment is too long; the most is {LONGEST_COMMENT:,} characters. Shorten it.", "comment")
    return in_an_answer | too_long(batch.overall_comment, places), refusal


def lock_open(assessment: Assessment) -> None:
    """Lock and reload a review that is written on this site, and refuse unless its reviewer may write it now."""
    if not _lock(assessment):
        raise Refused("This review is no longer open.")
    # Read afresh, as reviewing may have closed while this waited for the lock.
    fresh = vars(_reloaded(assessment)[0])
    extension = fresh.pop("extension", NO_EXTENSION)
    vars(assessment).update(fresh, _prefetched_objects_cache={})
    if why := why_closed(assessment, extension):
        raise (AlreadySubmitted if assessment.status in Assessment.DONE else Refused)(why)


@Prepared
def _lock(review: Given) -> QuerySet[Assessment, Any]:
    return Assessment.objects.filter(pk=review).select_for_update(no_key=True).values_list("pk")


@Prepared
def _reloaded(review: Given) -> QuerySet[Assessment]:
    theirs = FilteredRelation("assignment__extensions", condition=Q(assignment__extensions__enrolment=F("reviewer")))
    joined: QuerySet[Any] = Assessment.objects.filter(pk=review).annotate(extension=theirs)
    return joined.select_related("assignment", "reviewer", "extension")


def _maybe_shut(assignment: Assignment, ids: list[int]) -> Iterator[Assessment]:
    """Locks them all. While the class is reviewing, a current student's open review needs no closer look."""
    is_reviewing = phase_now(assignment) == Assignment.Phase.REVIEWING
    talks = set(assignment.talks.values_list("submission", flat=True)) if assignment.live else set()
    over = talks - taking_ratings(assignment, timezone.now()) if talks else set()
    for batch in batches(ids):
        rows = assignment.assessments.filter(pk__in=batch).select_for_update(no_key=True, of=["self"])
        for review in rows.select_related("reviewer"):
            takes_part = review.reviewer and not (review.reviewer.dropped or review.reviewer.is_staff)
            is_open = review.status in Assessment.OPEN and review.submission_id not in over
            if not (is_reviewing and takes_part and review.kind == Kind.PEER and is_open):
                yield review


def _is_sample(assignment: Assignment, submission: Ints) -> Bools:
    return np.isin(submission, read_numbers(assignment.submissions.filter(is_sample=True), "pk")[0])
