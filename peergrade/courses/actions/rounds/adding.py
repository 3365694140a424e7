"""Adding a round in which students revise their work."""

from typing import Any

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.assignments.assignment_settings import DATES, SETTINGS, save_assignment
from peergrade.courses.actions.assignments.attaching import copy_attachments, no_files_left_on_failure
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.rounds.chain import rounds_with, why_no_next_round

NOT_INHERITED = (*DATES, "title", "external_id", "feedback_only")
SCORING = ("mechanism", "excluded_criteria", "known_signs")


@no_files_left_on_failure()
@transaction.atomic
def add_round(earlier: Assignment, actor: Enrolment | None, **settings: Any) -> Assignment:
    """A graded draft with no dates, and otherwise like `earlier`. `settings` are as for `save_assignment`."""
    course = earlier.course
    lock_course(course)
    lock_assignment(earlier)
    if reason := why_no_next_round(earlier):
        raise Refused(reason)
    first, *others = rounds_with(earlier)
    title = f"{first.title[:230]}: revision" + f" {len(others) + 1}" * bool(others)
    inherited = {name: getattr(earlier, name) for name in SETTINGS if name not in NOT_INHERITED}
    later = save_assignment(course, actor, None, **inherited, title=settings.pop("title", title))
    later.follows = earlier
    for name in SCORING:
        setattr(later, name, getattr(earlier, name))
    later.save()
    save_assignment(course, actor, later, **settings)
    copy_attachments(earlier, later)
    audit.record(later, actor, "round-added", f"Made it the round after “{earlier}”.")
    return later
