"""Who speaks, and in what order."""

from collections.abc import Sequence

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation.pair_storage import chance
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assignment, Enrolment, Talk, Team
from peergrade.courses.models.assignment import MOST_TALKS
from peergrade.courses.queries.assignments.deadlines import results_were_seen
from peergrade.courses.queries.talks.running_order import not_listed

Speaker = Enrolment | Team


@transaction.atomic
def add_talks(assignment: Assignment, actor: Enrolment | None, speakers: Sequence[Speaker] | None = None) -> int:
    """At the end of the running order. Anyone already listed is passed over. None adds the rest in random order."""
    lock_running_order(assignment)
    free: list[Speaker] = list(not_listed(assignment))
    new = chance.sample(free, len(free)) if speakers is None else _among(assignment, speakers, set(free))
    listed = assignment.talks.count()
    if listed + len(new) > MOST_TALKS:
        raise Refused(f"An assignment takes up to {MOST_TALKS} talks, and this would make {listed + len(new):,}.")
    if new:
        # With no time of handing in, a talk cannot be late.
        work = [Work(team_id=one.pk) if isinstance(one, Team) else Work(author_id=one.pk) for one in new]
        stored = store_work(assignment, [piece | Work(submitted_at=None) for piece in work])
        Talk.objects.bulk_create(
            Talk(assignment=assignment, submission_id=pk, position=n) for n, pk in enumerate(stored.ids, listed + 1)
        )
        audit.record(assignment, actor, "talks-listed", f"Added talks ({len(new)}) to the running order.")
        note_change(assignment)
    return len(new)


@transaction.atomic
def move_talk(talk: Talk, position: int) -> None:
    lock_running_order(talk.assignment)
    talks = list(talk.assignment.talks.all())
    if talk not in talks or not 1 <= position <= len(talks):
        raise Refused(f"Give a place in the running order, from 1 to {len(talks)}.", "position")
    talks.insert(position - 1, talks.pop(talks.index(talk)))
    _number(talks)


@transaction.atomic
def remove_talk(talk: Talk, actor: Enrolment | None) -> None:
    assignment = talk.assignment
    lock_running_order(assignment)
    if results_were_seen(assignment):
        raise Refused("Students have seen results, so the talks in them stay on the list.")
    if Talk.objects.filter(pk=talk.pk, opened_at__isnull=False).exists():
        raise Refused("This talk has been opened. If it was never given, first say that it did not happen.")
    if Answer.objects.filter(assessment__submission=talk.submission_id).exists():
        raise Refused("This talk has ratings or a staff grade, so it stays on the list. Nobody owes it a rating.")
    assignment.submissions.filter(pk=talk.submission_id).delete()
    _number(list(assignment.talks.all()))
    audit.record(assignment, actor, "talk-removed", "Took a talk off the running order.")
    note_change(assignment)


def lock_running_order(assignment: Assignment) -> None:
    catch_up(assignment)
    if not assignment.live:
        raise Refused("Only an assignment of live presentations has talks.")
    if assignment.reviewing_is_over:
        raise Refused("Rating has closed. Reopen it from the overview first.")


def _among(assignment: Assignment, speakers: Sequence[Speaker], free: set[Speaker]) -> list[Speaker]:
    is_for_teams = assignment.team_set_id is not None
    listed = set(assignment.submissions.values_list("team" if is_for_teams else "author", flat=True))
    for one in speakers:
        if isinstance(one, Team) != is_for_teams:
            raise Refused(f"These talks are given by {'teams' if is_for_teams else 'students alone'}.", "speakers")
        if one not in free and one.pk not in listed:
            why = "has no member who is free to speak" if is_for_teams else "is not a current student of this course"
            raise Refused(f"{one} {why}.", "speakers")
    return [one for one in dict.fromkeys(speakers) if one in free]


def _number(talks: list[Talk]) -> None:
    moved = [Talk(pk=talk.pk, position=n) for n, talk in enumerate(talks, 1) if talk.position != n]
    Talk.objects.bulk_update(moved, ["position"])
