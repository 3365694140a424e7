"""What staff should know before releasing. The number of queries does not grow with the course."""

from collections import Counter
from dataclasses import dataclass

from django.db.models import Count

from peergrade.courses.models import Appeal, Assignment, CommentReport, Course, GradeRow, Override, Part
from peergrade.courses.queries.appeals.cases import course_appeals, course_reports
from peergrade.courses.queries.grades.spot_checks import DISPUTED, LACKS_GRADE, unsettled
from peergrade.courses.queries.grades.verdict import Verdict, verdict_on
from peergrade.courses.queries.marks.doubts import waiting_doubts
from peergrade.courses.queries.marks.overrides import outdated_course_overrides
from peergrade.courses.queries.marks.results import AssignmentState, assignment_states
from peergrade.courses.queries.release.parts import parts_offered


@dataclass(frozen=True)
class Looks:
    """How many things wait for a person."""

    ungraded: int
    disputed: int
    appeals: int
    unread: int
    reported_comments: int

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass(frozen=True)
class Item:
    """An assignment whose reviewing has closed."""

    state: AssignmentState
    # None until it is scored, and where it has no grades.
    verdict: Verdict | None
    looks: Looks

    @property
    def parts(self) -> list[Part]:
        return parts_offered(self.state.assignment)

    @property
    def alone(self) -> list[Assignment]:
        return [self.state.assignment]

    @property
    def has_news(self) -> list[Part]:
        """The parts that are hidden, or have changed since they were released."""
        return [part for part in self.parts if part not in self.state.shown or self.state.has_changed(part)]


@dataclass(frozen=True)
class CourseLooks:
    """What waits for a person about the course's reviewing mark, and so belongs to no one assignment."""

    appeals: int
    overrides: list[Override]

    def __bool__(self) -> bool:
        return bool(self.appeals or self.overrides)


def course_looks(course: Course) -> CourseLooks:
    appeals = course_appeals(course).filter(status=Appeal.Status.OPEN, assignment=None)
    return CourseLooks(appeals.count(), list(outdated_course_overrides(course)))


def checklist(course: Course) -> list[Item]:
    states = [state for state in assignment_states(course) if state.assignment.reviewing_is_over]
    rows = GradeRow.objects.filter(sheet__in=[state.provisional for state in states if state.provisional])
    rows = unsettled(rows, [state.assignment for state in states])
    waiting = (
        rows.filter(LACKS_GRADE).values_list("sheet__assignment"),
        rows.filter(DISPUTED).values_list("sheet__assignment"),
        course_appeals(course).filter(status=Appeal.Status.OPEN).values_list("assignment"),
        course_reports(course).filter(status=CommentReport.Status.OPEN).values_list("assignment_id"),
        waiting_doubts(course).values_list("assignment"),
    )
    ungraded, disputed, appeals, reports, unread = (
        Counter(dict(one.order_by().annotate(Count("pk")))) for one in waiting
    )

    def item(state: AssignmentState) -> Item:
        pk, is_graded = state.assignment.pk, Part.GRADES in parts_offered(state.assignment)
        verdict = verdict_on(state.provisional) if state.provisional and is_graded else None
        return Item(
            state,
            verdict,
            Looks(ungraded[pk] * is_graded, disputed[pk] * is_graded, appeals[pk], unread[pk], reports[pk]),
        )

    return [item(state) for state in states]
