"""Writing a review. Only its own row is locked and no message is sent, so a rush of reviews needs no broker."""

from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.reviews.review_batch import NO_EXTRAS, Batch, Extras, Written, written
from peergrade.courses.actions.reviews.review_plan import plan_batch, plan_own
from peergrade.courses.actions.reviews.review_rules import lock_open
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.errors import Refused
from peergrade.courses.models import (
    Assessment,
    Enrolment,
    Submission,
)
from peergrade.courses.queries.reviews.answers import (
    Answers,
    answers_of,
)
from peergrade.courses.queries.reviews.inline_comments import inline_comments_in
from peergrade.courses.queries.reviews.questions import questions_of

Kind, Status = Assessment.Kind, Assessment.Status


@transaction.atomic
def save_draft(
    assessment: Assessment,
    answers: Answers,
    comment: str = "",
    extras: Extras = NO_EXTRAS,
    *,
    based_on: str | None = None,
) -> None:
    """Replace the draft. Anything may be left out, but what is given must fit the rubric.

    `based_on` is the `updated_at` that the writer last saw, so that a forgotten tab cannot wipe out a newer draft.
    """
    lock_open(assessment)
    content = _content(assessment, answers, comment, extras, draft=True)
    if not based_on or based_on == assessment.updated_at.isoformat() or assessment.status != Status.STARTED:
        _store(assessment, content, draft=True)
    elif answers_of(assessment) != content.answers or vars(assessment) | content.columns != vars(assessment):
        raise Refused("This review has changed in another tab or on another device. Reload to choose a version.")


@transaction.atomic
def submit_review(assessment: Assessment, answers: Answers, comment: str = "", extras: Extras = NO_EXTRAS) -> None:
    """Finish a peer, self or practice review."""
    lock_open(assessment)
    _store(assessment, _content(assessment, answers, comment, extras), draft=False)


@transaction.atomic
def save_staff_grade(
    submission: Submission,
    actor: Enrolment | None,
    answers: Answers,
    comment: str = "",
    extras: Extras = NO_EXTRAS,
    *,
    receipt: str | None = None,
) -> Assessment:
    """Give or change the staff's grade, which takes the place of the peers'. No peer review changes.

    `receipt` is that of the work as the grader saw it.
    """
    assignment = submission.assignment
    lock_assignment(assignment)
    if receipt is not None and not assignment.submissions.filter(pk=submission.pk, receipt=receipt).exists():
        raise Refused("The student has replaced this work since you opened it. Read the new version, then save again.")
    content = written(assignment, questions_of(assignment), Kind.STAFF, answers, comment, extras, lambda: submission)
    batch = Batch.of(Kind.STAFF, [(submission.pk, 0, content)])
    return assignment.assessments.get(pk=store_reviews(plan_batch(assignment, batch, again=True), actor)[0])


def _content(review: Assessment, answers: Answers, comment: str, extras: Extras, *, draft: bool = False) -> Written:
    assignment, criteria = review.assignment, questions_of(review.assignment)
    if extras.inline_comments is None:
        # Those in the draft count towards what is required.
        extras = replace(extras, inline_comments=inline_comments_in(review.inline_comments))
    return written(assignment, criteria, review.kind, answers, comment, extras, lambda: review.submission, draft=draft)


def _store(review: Assessment, content: Written, *, draft: bool) -> None:
    now = timezone.now()
    store_reviews(plan_own(review, content), draft=draft, at=now)
    # As stored, which spares reading it again.
    vars(review).update(content.columns, status=Status.STARTED if draft else Status.SUBMITTED)
    review.updated_at, review.submitted_at, review.expires_at = now, None if draft else now, None
