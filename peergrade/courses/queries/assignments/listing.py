"""Finding a course's assignments."""

from django.db.models import QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assignment, Attachment, Course, Enrolment
from peergrade.courses.queries.assignments.deadlines import phase_now


def assignments_for(person: Enrolment) -> QuerySet[Assignment]:
    """A student sees no draft. One whose opening time has come is open, though no worker has stored that yet."""
    rows = person.course.assignments.all()
    if person.is_staff:
        return rows
    drafts = rows.filter(phase=Assignment.Phase.DRAFT)
    return rows.exclude(pk__in=[one.pk for one in drafts if phase_now(one) == Assignment.Phase.DRAFT])


@Prepared
def attachments_of(assignment: Given) -> QuerySet[Attachment]:
    return Attachment.objects.filter(assignment=assignment)


def assignment_titles(course: Course) -> QuerySet[Assignment]:
    return course.assignments.only("title", "course")


def assignment_known_as(course: Course, external_id: str) -> Assignment | None:
    return course.assignments.filter(external_id=external_id).first() if external_id else None


def assignment_numbered(course: Course, pk: int) -> Assignment | None:
    return course.assignments.filter(pk=pk).first()
