"""Who made which work, for individual and team work alike."""

from collections.abc import Iterator
from typing import Any

from django.db.models import OuterRef, Q, QuerySet

from peergrade.courses.models import Assignment, Authorship, Enrolment, Membership, Submission
from peergrade.courses.planning import Pair

CURRENT = Q(enrolment__dropped=False, enrolment__role=Enrolment.Role.STUDENT)


def work_by(assignment: Assignment, student: Enrolment | OuterRef) -> QuerySet[Submission]:
    """Their own work or their team's: one piece at most."""
    return Submission.objects.filter(authorships__assignment=assignment, authorships__enrolment=student)


def authors_of(work: Submission) -> QuerySet[Enrolment]:
    """With any who have left the course. A sample has none, and nor may imported work."""
    return work.authors.order_by("name", "pk")


def is_author(student: Enrolment, work: Submission) -> bool:
    if work.team_id is None:
        return work.author_id == student.pk
    return work.authorships.filter(enrolment=student).exists()


def days_late_for(student: Enrolment, work: Submission) -> int:
    """A team hands in once, but each member is held to their own deadline."""
    part = work.authorships.filter(enrolment=student).first() if work.team_id and work.days_late else None
    return max(work.days_late - (part.days_excused if part else 0), 0)


def current_authors() -> QuerySet[Authorship]:
    """For a subquery on submissions."""
    return Authorship.objects.filter(CURRENT, submission=OuterRef("pk"))


def too_close(assignment: Assignment, *, students: Any = None, work: Any = None) -> Iterator[Pair]:
    """The pairs that must never be made: nobody reviews work that they made, once shared in, or that is their team's.

    `students` and `work`, as ids, narrow the search.
    """
    sources: list[tuple[QuerySet[Any], str]] = [(Authorship.objects.all(), "submission")]
    if assignment.team_set_id:
        sources += [(Submission.former_authors.through.objects.all(), "submission")]
        sources += [(Membership.objects.all(), "team__submissions")]
    for rows, path in sources:
        wanted = {"enrolment__in": students, f"{path}__in": work, f"{path}__assignment": None if work else assignment}
        given = {lookup: value for lookup, value in wanted.items() if value is not None}
        yield from rows.filter(**given).values_list("enrolment", path)


def is_too_close(student: Enrolment, work: Submission) -> bool:
    return any(too_close(work.assignment, students=[student.pk], work=[work.pk]))
