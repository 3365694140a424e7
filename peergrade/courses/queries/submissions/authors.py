"""Who made which work, for individual and team work alike."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F, IntegerField, OuterRef, Q, QuerySet
from django.db.models.functions import Greatest

from mechanisms.prepared import Given
from peergrade.courses.models import Assignment, Authorship, Enrolment, Membership, Submission
from peergrade.courses.planning import Pair
from peergrade.courses.queries.rounds.chain import rounds_before

CURRENT = Q(enrolment__dropped=False, enrolment__role=Enrolment.Role.STUDENT)
# For a row of Authorship. A team hands in once, but each member is held to their own deadline.
OWN_DAYS_LATE = Greatest(F("submission__days_late") - F("days_excused"), 0, output_field=IntegerField())


def work_by(assignment: Assignment | Given, student: Enrolment | OuterRef | Given) -> QuerySet[Submission]:
    """Their own work or their team's: one piece at most."""
    return Submission.objects.filter(authorships__assignment=assignment, authorships__enrolment=student)


def authors_of(work: Submission) -> QuerySet[Enrolment]:
    """With any who have left the course. A sample has none, and nor may imported work."""
    return work.authors.order_by("sort_name", "pk")


def is_author(student: Enrolment, work: Submission) -> bool:
    if work.team_id is None:
        return work.author_id == student.pk
    return work.authorships.filter(enrolment=student).exists()


def days_late_for(student: Enrolment, work: Submission) -> int:
    if not (work.team_id and work.days_late):
        return work.days_late
    return int(work.authorships.filter(enrolment=student).values_list(OWN_DAYS_LATE, flat=True).first() or 0)


def own_work(assignment: Assignment, student: Enrolment) -> Submission | None:
    """For showing, never for saving: its `days_late` are this student's own."""
    if work := work_by(assignment, student).first():
        work.days_late = days_late_for(student, work)
    return work


def current_authors(submission: str = "pk") -> QuerySet[Authorship]:
    """For a subquery."""
    return Authorship.objects.filter(CURRENT, submission=OuterRef(submission))


def too_close(assignment: Assignment, *, students: Any = None, work: Any = None) -> Iterator[Pair]:
    """The pairs that must never be made: nobody reviews work that they made, once shared in, or that is their team's.

    `students` and `work`, as ids, narrow the search.
    """
    sources: list[tuple[QuerySet[Any], str]] = [(Authorship.objects.all(), "submission")]
    if assignment.team_set_id:
        sources += [(Submission.former_authors.through.objects.all(), "submission")]
        sources += [(Membership.objects.all(), "team__submissions")]
        if assignment.follows_id:
            drafts = {"submission__assignment__in": rounds_before(assignment)}
            sources += [(rows.filter(**drafts), "submission__team__submissions") for rows, _ in sources[:2]]
    for rows, path in sources:
        wanted = {"enrolment__in": students, f"{path}__in": work, f"{path}__assignment": None if work else assignment}
        given = {lookup: value for lookup, value in wanted.items() if value is not None}
        yield from rows.filter(**given).values_list("enrolment", path)


def is_too_close(student: Enrolment, work: Submission) -> bool:
    return any(too_close(work.assignment, students=[student.pk], work=[work.pk]))
