"""Opening each talk in turn. Opening hands out its ratings, so that giving one locks only its own row."""

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.scoring import note_change, rescore
from peergrade.courses.actions.sections.pooling import place_work
from peergrade.courses.actions.talks.listing import lock_running_order
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Scoring, Talk
from peergrade.courses.queries.allocation.pairs import HELD, peer_reviews
from peergrade.courses.queries.talks.audience import audience_of, seats_of
from peergrade.courses.queries.talks.running_order import has_a_speaker
from peergrade.courses.queries.talks.timing import ON_NOW

Phase = Assignment.Phase


@transaction.atomic
def open_talk(talk: Talk, actor: Enrolment | None) -> None:
    """It closes the one before. Opening a talk again asks nobody new, as they may not have heard it."""
    assignment = talk.assignment
    lock_course(assignment.course)
    lock_running_order(assignment)
    _check_and_reload(talk, actor)
    if talk.opened_at and not talk.closed_at:
        return
    if not talk.opened_at and not has_a_speaker(talk):
        raise Refused("Whoever was to give this talk has left the course.")
    if assignment.phase == Phase.DRAFT and actor and not actor.is_instructor:
        raise Refused("This assignment is a draft. An instructor has to show it to students first.")
    if assignment.phase != Phase.REVIEWING:
        phases.move_to(assignment, actor, Phase.REVIEWING)
    place_work(assignment)
    talk.submission.refresh_from_db(fields=["pool"])
    now = timezone.now()
    assignment.talks.filter(ON_NOW, submission__pool=talk.submission.pool).update(closed_at=now)
    summary = f"Reopened talk {talk.position}."
    if not talk.opened_at:
        raters = audience_of(talk)
        pair_storage.store_pairs(assignment, [(rater, talk.submission_id) for rater in raters])
        summary = f"Opened talk {talk.position} (students asked to rate it: {len(raters):,})."
    talk.opened_at, talk.closed_at = talk.opened_at or now, None
    talk.save(update_fields=["opened_at", "closed_at"])
    audit.record(assignment, actor, "talk-opened", summary)
    note_change(assignment)


@transaction.atomic
def close_talk(talk: Talk, actor: Enrolment | None) -> None:
    lock_running_order(talk.assignment)
    _check_and_reload(talk, actor)
    if Talk.objects.filter(ON_NOW, pk=talk.pk).update(closed_at=timezone.now()):
        audit.record(talk.assignment, actor, "talk-closed", f"Closed talk {talk.position}.")


@transaction.atomic
def cancel_talk(talk: Talk, actor: Enrolment | None) -> None:
    """It did not happen: nobody owes a rating, and none counts. If it is opened later, those given return as drafts."""
    assignment = talk.assignment
    phases.catch_up(assignment)
    _check_and_reload(talk, actor)
    if assignment.phase == Phase.RELEASED:
        raise Refused("Results have been released. Take back the release first.")
    if not talk.opened_at:
        return
    ratings = peer_reviews(assignment).filter(HELD, submission=talk.submission_id)
    given = ratings.filter(status__in=Assessment.DONE).count()
    ratings.update(by_hand=False, open_until=None, undone_reason="")
    pair_storage.end(ratings, Assessment.Status.WITHDRAWN, Assessment.Ended.NO_TALK)
    talk.opened_at = talk.closed_at = None
    talk.save(update_fields=["opened_at", "closed_at"])
    summary = f"Said that talk {talk.position} did not happen (ratings set aside: {given:,})."
    audit.record(assignment, actor, "talk-cancelled", summary)
    if assignment.sheets.exists():
        rescore(assignment, Scoring.Reason.STAFF)
    else:
        note_change(assignment)


TURNS = {"open": open_talk, "close": close_talk, "cancel": cancel_talk}


@transaction.atomic
def join_talk(assignment: Assignment, student: Enrolment) -> None:
    """For someone who came into the course after the present talk was opened. They owe none of the earlier ones."""
    lock_running_order(assignment)
    if work := [seat.slot.talk.submission_id for seat in seats_of(assignment, student) if seat.may_join]:
        pair_storage.store_pairs(assignment, [(student.pk, pk) for pk in work])
        note_change(assignment)


def _check_and_reload(talk: Talk, actor: Enrolment | None) -> None:
    if actor and actor.is_limited and not talk.assignment.within_sections:
        raise Refused("The whole class rates these talks, so an assistant who is limited to sections cannot run them.")
    stored = Talk.objects.filter(pk=talk.pk).first()
    if stored is None:
        raise Refused("This talk has been taken off the list.")
    talk.position, talk.opened_at, talk.closed_at = stored.position, stored.opened_at, stored.closed_at
