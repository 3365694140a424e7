"""The rows that set one student apart in one assignment, read together."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, FilteredRelation, OuterRef, Q, QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Enrolment, Excusal, Extension, Submission

NO_EXTENSION = Extension()


@dataclass(frozen=True)
class OwnPart:
    # With no dates, if they have none.
    extension: Extension
    # Their own or their team's, without its text.
    work: Submission | None
    is_excused: bool
    # By a classmate or by staff.
    work_is_reviewed: bool


def own_part(assignment: Assignment, student: Enrolment) -> OwnPart:
    found = next(map(vars, _with_own_part(assignment, student)), {})
    work = found["made"].submission if "made" in found else None
    extension = found.get("extension", NO_EXTENSION)
    return OwnPart(extension, work, found.get("is_excused", False), found.get("work_is_reviewed", False))


@Prepared
def _with_own_part(assignment: Given, student: Given) -> QuerySet[Enrolment]:
    finished = Assessment.objects.filter(
        submission=OuterRef("made__submission"),
        status=Assessment.Status.SUBMITTED,
        kind__in=(Assessment.Kind.PEER, Assessment.Kind.STAFF),
    )
    joined: QuerySet[Any] = Enrolment.objects.filter(pk=student).annotate(
        extension=FilteredRelation("extensions", condition=Q(extensions__assignment=assignment)),
        made=FilteredRelation("authorships", condition=Q(authorships__assignment=assignment)),
        is_excused=Exists(Excusal.objects.filter(assignment=assignment, enrolment=student)),
        work_is_reviewed=Exists(finished),
    )
    unused = (field.name for field in Enrolment._meta.fields if not field.primary_key)
    return joined.select_related("extension", "made__submission__held").defer(*unused, "made__submission__text")
