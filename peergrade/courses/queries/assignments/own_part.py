"""The rows that set one student apart in one assignment, read together."""

from dataclasses import dataclass

from django.db.models import Exists, FilteredRelation, Q, QuerySet

from peergrade.courses.models import Assignment, Enrolment, Excusal, Extension, Submission
from peergrade.prepared import Given, Prepared

_NO_EXTENSION = Extension()


@dataclass(frozen=True)
class OwnPart:
    # With no dates, if they have none.
    extension: Extension
    # Their own or their team's, without its text.
    work: Submission | None
    is_excused: bool


def own_part(assignment: Assignment, student: Enrolment) -> OwnPart:
    found = _with_own_part.one(assignment, student)
    made = getattr(found, "made", None)
    extension = getattr(found, "extension", _NO_EXTENSION)
    return OwnPart(extension, made and made.submission, getattr(found, "is_excused", False))


@Prepared
def _with_own_part(assignment: Given, student: Given) -> QuerySet[Enrolment]:
    joined = Enrolment.objects.filter(pk=student).annotate(
        extension=FilteredRelation("extensions", condition=Q(extensions__assignment=assignment)),
        made=FilteredRelation("authorships", condition=Q(authorships__assignment=assignment)),
        is_excused=Exists(Excusal.objects.filter(assignment=assignment, enrolment=student)),
    )
    unused = (field.name for field in Enrolment._meta.fields if not field.primary_key)
    return joined.select_related("extension", "made__submission__held").defer(*unused, "made__submission__text")
