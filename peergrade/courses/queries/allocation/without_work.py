"""Whether a student who handed in nothing may review all the same."""

from django.utils import timezone

from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.allocation.pairs import HELD, peer_reviews
from peergrade.courses.queries.assignments.deadlines import deadlines_for, is_ahead
from peergrade.courses.queries.submissions.authors import work_by


def why_no_reviews_without_work(assignment: Assignment, student: Enrolment) -> str:
    """Empty if they may ask for reviews now."""
    if not assignment.review_without_work:
        return "In this assignment, only students who hand in work are given reviews."
    deadlines = deadlines_for(assignment, student)
    if deadlines.why_not_review:
        return deadlines.why_not_review
    if work_by(assignment, student).exists() or peer_reviews(assignment).filter(HELD, reviewer=student).exists():
        return "You have handed in work or have reviews already, so there is nothing to ask for."
    if is_ahead(deadlines.submit_due, timezone.now()):
        return "You still have time to hand in your own work, and will be given reviews then."
    return ""
