"""Moving an assignment from phase to phase, by hand or by date."""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from django.db import transaction
from django.db.models import Exists, Model, OuterRef, Q, QuerySet
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import expiry, held_work, pair_storage, sharing_out
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks.scoring import note_change, rescore
from peergrade.courses.actions.release import releasing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, HeldWork, Scoring
from peergrade.courses.queries.allocation.pairs import OPEN, peer_reviews
from peergrade.courses.queries.assignments.deadlines import (
    ENDINGS,
    given_more_time,
    is_ahead,
    phase_now,
    results_were_seen,
)
from peergrade.courses.queries.marks.reports import scored_criteria

logger = logging.getLogger(__name__)

Phase, Status, Ended = Assignment.Phase, Assessment.Status, Assessment.Ended
_Row = TypeVar("_Row", bound=Model)
ORDER: list[str] = list(Phase.values)
DATES = ("opens_at", "submit_due", "review_due", "release_at")
SUMMARIES_OF_TALKS: dict[str, str] = {
    Phase.SUBMITTING: "Showed the assignment to students.",
    Phase.REVIEWING: "Began the talks.",
}


def move_to(
    assignment: Assignment,
    actor: Enrolment | None,
    phase: str,
    *,
    until: datetime | None = None,
    knowingly: bool = False,
) -> None:
    """Move by hand. The dates follow: a phase ended early ends now, and one reopened ends at `until`.

    `knowingly` allows reopening reviewing after students have seen results.
    """
    if phase not in ORDER:
        raise Refused(f"Choose one of these phases: {', '.join(ORDER)}.", "phase")
    if phase == Phase.RELEASED:
        releasing.release([assignment], actor)
        return
    with transaction.atomic():
        lock_course(assignment.course)
        catch_up(assignment)
        if assignment.imported and phase != Phase.CLOSED:
            raise Refused("This assignment was run in another tool, so it can only be closed or released.")
        if until and until <= timezone.now():
            raise Refused("The new deadline must be in the future.", "until")
        while ORDER.index(assignment.phase) < ORDER.index(phase):
            if assignment.phase == Phase.DRAFT and not scored_criteria(assignment):
                raise Refused("Give the rubric at least one criterion with levels before opening.")
            _step_forward(assignment, actor)
        if ORDER.index(assignment.phase) > ORDER.index(phase):
            _go_back(assignment, actor, phase, until, knowingly)


@transaction.atomic
def catch_up(assignment: Assignment) -> None:
    """Store the phase that the clock has reached. Leaves the assignment locked and reloaded."""
    lock_assignment(assignment)
    while assignment.phase != phase_now(assignment):
        _step_forward(assignment, None)


def advance_by_date() -> None:
    now = timezone.now()
    here = Assignment.objects.filter(imported=False)
    ended = Q()
    for phase, (field, _) in ENDINGS.items():
        ended |= Q(phase=phase, **{f"{field}__lte": now})
    for assignment in _if_any(here.filter(ended)):
        _on_its_own(catch_up, assignment)

    if HeldWork.objects.exists():
        for assignment in here.filter(pk__in=held_work.out_of_time().values("submission__assignment")):
            _on_its_own(held_work.take_in_held, assignment)

    out_of_time = Assessment.objects.filter(
        OPEN, ~given_more_time(now), assignment=OuterRef("pk"), kind=Assessment.Kind.PEER
    )
    for assignment in _if_any(here.filter(Exists(out_of_time), phase__in=(Phase.CLOSED, Phase.RELEASED))):
        _on_its_own(_close_stragglers, assignment)

    if Assignment.objects.filter(release_at__lte=now).exists():
        for assignment in releasing.date_has_come():
            if not releasing.why_not_releasable(assignment):
                _on_its_own(releasing.release_by_date, assignment)


def _if_any(rows: QuerySet[_Row]) -> Iterable[_Row]:
    """Nearly every sweep finds nothing, and asking whether there are rows costs far less than asking for them."""
    return rows if rows.exists() else ()


def _on_its_own(step: Callable[[_Row], None], row: _Row) -> None:
    """One assignment's trouble must not hold up every other course's deadlines."""
    try:
        step(row)
    except Refused as refusal:
        logger.info("%s waits for row %s: %s", step.__name__, row.pk, refusal)
    except Exception:
        logger.exception("%s failed on row %s", step.__name__, row.pk)


@transaction.atomic
def _close_stragglers(assignment: Assignment) -> None:
    lock_assignment(assignment)
    if assignment.reviewing_is_over and (count := expiry.close_open_reviews(assignment)):
        summary = f"Closed reviews ({count}) whose extra time had run out."
        audit.record(assignment, None, "reviews-closed", summary)
        note_change(assignment)


def _step_forward(assignment: Assignment, actor: Enrolment | None) -> None:
    now = timezone.now()
    field, following = ENDINGS[assignment.phase]
    ends = getattr(assignment, field)
    if following == Phase.REVIEWING and (ends is None or now < ends):
        assignment.started_by_hand, assignment.stated_due = True, ends
    setattr(assignment, field, min(ends or now, now))
    _store(assignment, following)
    if following == Phase.SUBMITTING:
        summary = "Opened the assignment for submissions."
    elif following == Phase.REVIEWING:
        extended = assignment.extensions.filter(submit_due__gt=now).values("enrolment")
        early = assignment.submissions.filter(submitted_at__lte=assignment.submit_due)
        unfinished = early.filter(authors__in=extended).distinct().values_list("pk", flat=True)
        HeldWork.objects.bulk_create([HeldWork(submission_id=pk) for pk in unfinished], ignore_conflicts=True)
        reviewers = sharing_out.share_out(assignment)
        if phase_now(assignment) == Phase.REVIEWING:
            news = "Your classmates' work is ready for you to review."
            notices.tell(assignment, reviewers, "reviewing has started", news, "review_due")
        summary = f"Started reviewing, and shared out the reviews (reviewers: {len(reviewers):,})."
    else:
        summary = f"Closed reviewing (reviews left undone: {expiry.close_open_reviews(assignment):,})."
        rescore(assignment, Scoring.Reason.CLOSED)
    if assignment.live:
        summary = SUMMARIES_OF_TALKS.get(following, summary)
    audit.record(assignment, actor, "phase", summary)


def _go_back(
    assignment: Assignment, actor: Enrolment | None, phase: str, until: datetime | None, knowingly: bool
) -> None:
    if assignment.phase == Phase.RELEASED:
        releasing.take_back(assignment, actor)
    if phase == Phase.CLOSED:
        return
    reviews = peer_reviews(assignment)
    if assignment.phase == Phase.CLOSED:
        if not knowingly and results_were_seen(assignment):
            raise Refused(
                "Students have seen results, so new reviews may not be independent. "
                "Confirm that you want to reopen reviewing all the same.",
                "knowingly",
            )
        pair_storage.revive(reviews.filter(ended=Ended.CLOSED, reviewer__dropped=False))
    if phase != Phase.REVIEWING:
        if assignment.talks.exclude(opened_at=None).exists():
            raise Refused("Talks have been opened, so this assignment cannot go back to before they began.")
        if reviews.filter(Q(status=Status.STARTED) | Q(status__in=Assessment.DONE)).exists():
            raise Refused(
                "Students have started their reviews, and the work must not change under them. "
                "Give an extension to anyone who needs more time."
            )
        pair_storage.end(reviews.filter(status__in=(Status.ASSIGNED, Status.MISSED)), Status.WITHDRAWN, Ended.MOVED)
        HeldWork.objects.filter(submission__assignment=assignment).delete()
        assignment.submissions.exclude(pool=None).update(pool=None)
    if phase == Phase.DRAFT and not assignment.live and assignment.submissions.filter(is_sample=False).exists():
        raise Refused("Students have handed in work, so this assignment cannot become a draft again.")
    _reset_dates(assignment, phase, until)
    _store(assignment, phase)
    if phase == Phase.REVIEWING:
        # Work handed in after the close, under an extension, has had no reviewers.
        for work in assignment.submissions.filter(
            authors__in=assignment.extensions.values("enrolment"), held=None
        ).distinct():
            sharing_out.take_in(work)
    elif assignment.submissions.exclude(days_late=0).update(days_late=0, updated_at=timezone.now()):
        audit.record(assignment, actor, "lateness", "Work that was late is now in time.")
    audit.record(assignment, actor, "phase", f"Went back to “{assignment.get_phase_display()}”.")
    note_change(assignment)


def _reset_dates(assignment: Assignment, phase: str, until: datetime | None) -> None:
    """Clear any date that would end the reopened phase, or a later one, too soon."""
    own, *later = DATES[ORDER.index(phase) :]
    if phase != Phase.REVIEWING:
        assignment.started_by_hand, assignment.stated_due = False, None
    if until:
        setattr(assignment, own, until)
    for field in later if until else (own, *later):
        if not is_ahead(getattr(assignment, field), until or timezone.now()):
            setattr(assignment, field, None)


def _store(assignment: Assignment, phase: str) -> None:
    assignment.phase = phase
    assignment.save(update_fields=["phase", *DATES, "started_by_hand", "stated_due", "updated_at"])
