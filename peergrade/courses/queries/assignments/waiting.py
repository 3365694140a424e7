"""What students have left for staff to deal with in one assignment."""

from dataclasses import dataclass

from peergrade.courses.access import visible
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.allocation.progress import reported_work
from peergrade.courses.queries.appeals.cases import course_appeals, course_reports
from peergrade.courses.queries.appeals.queue import count_waiting
from peergrade.courses.queries.marks.doubts import waiting_doubts


@dataclass(frozen=True)
class Waiting:
    unreadable_work: int
    appeals: int
    reported_comments: int
    unread_reviews: int


def waiting_for(me: Enrolment, assignment: Assignment) -> Waiting:
    """Only the cases that they may see."""
    course, in_review = me.course, assignment.phase == Assignment.Phase.REVIEWING
    return Waiting(
        visible(me, reported_work(assignment)).count() if in_review else 0,
        count_waiting(visible(me, course_appeals(course).filter(assignment=assignment))),
        count_waiting(visible(me, course_reports(course).filter(assignment_id=assignment.pk))),
        visible(me, waiting_doubts(course, [assignment])).count(),
    )
