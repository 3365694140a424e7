"""Which parts of an assignment's results there are, and which of them students can see."""

from collections.abc import Iterable

from peergrade.courses.models import Assignment, MarkSheet, Part

# For each part that students can see, the sheet that they see it on.
Shown = dict[str, MarkSheet]


def parts_offered(assignment: Assignment) -> list[Part]:
    """What "everything" means for this assignment. Pages, the API and release dates offer no other part."""
    return [part for part in Part if not (part == Part.GRADES and assignment.feedback_only)]


def parts_shown(assignment: Assignment) -> Shown:
    return by_part(assignment.sheets.filter(stage=MarkSheet.Stage.RELEASED).select_related("scoring__run"))


def by_part(released: Iterable[MarkSheet]) -> Shown:
    """Of one assignment's released sheets."""
    sheets = list(released)
    return {part.value: sheet for part in Part for sheet in sheets if sheet.shows(part)}


def awaiting_date(assignment: Assignment, shown: Shown) -> list[str]:
    """What the release date covers that students cannot see yet."""
    return [part for part in parts_offered(assignment) if part in assignment.release_parts and part not in shown]


def in_words(parts: Iterable[str]) -> str:
    """Such as "feedback and grades"."""
    chosen = set(parts)
    *others, last = [part.label.lower() for part in Part if part in chosen] or ["nothing"]
    return f"{', '.join(others)} and {last}" if others else last
