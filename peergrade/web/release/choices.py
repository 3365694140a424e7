"""The boxes of the release form, and which of them start ticked."""

from dataclasses import dataclass

from django.utils import timezone

from peergrade.courses.models import MarkSheet, Part
from peergrade.courses.queries.release.checklist import Item
from peergrade.courses.queries.release.parts import awaiting_date, in_words

CAUTIONS = {"ask": "Question unanswered", "unchecked": "Unchecked", "correct": "Correct first", "poor": "Too uncertain"}


@dataclass(frozen=True)
class Choice:
    part: Part
    released: MarkSheet | None
    has_changed: bool
    caution: str
    is_ticked: bool


@dataclass(frozen=True)
class Row:
    item: Item
    choices: list[Choice]
    # In words, what its release date will still release.
    by_date: str


def row_for(item: Item, *, may_tick: bool, was_asked_for: bool) -> Row:
    """Whatever is new starts ticked, but not grades that the checks speak against, nor a part that staff withheld."""
    state, assignment = item.state, item.state.assignment

    def choice(part: Part) -> Choice:
        verdict = item.verdict if part == Part.GRADES else None
        is_new = state.has_changed(part) or not state.shown or (was_asked_for and part in state.shown)
        is_ticked = may_tick and state.is_releasable and is_new and not (verdict and verdict.should_wait)
        caution = CAUTIONS.get(verdict.kind, "") if verdict else ""
        return Choice(part, state.shown.get(part), state.has_changed(part), caution, is_ticked)

    is_ahead = assignment.release_at and assignment.release_at > timezone.now()
    to_come = awaiting_date(assignment, state.shown) if is_ahead else []
    return Row(item, [choice(part) for part in item.parts], in_words(to_come) if to_come else "")
