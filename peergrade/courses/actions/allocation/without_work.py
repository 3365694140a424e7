"""Reviews for a student who handed in nothing. They must ask, so that no work waits on someone who is absent."""

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation.sharing_out import top_up
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.allocation.pairs import HELD
from peergrade.courses.queries.allocation.without_work import why_no_reviews_without_work


@transaction.atomic
def take_reviews(assignment: Assignment, student: Enrolment) -> int:
    """Returns how many they were given. Having read classmates' work, they can then no longer hand in late."""
    catch_up(assignment)
    if reason := why_no_reviews_without_work(assignment, student):
        raise Refused(reason)
    given = top_up(assignment, student, HELD)
    if not given:
        raise Refused("There is no work for you to review yet.")
    audit.record(assignment, student, "reviews-taken", "Took reviews without handing in work.", student=student)
    note_change(assignment)
    return given
