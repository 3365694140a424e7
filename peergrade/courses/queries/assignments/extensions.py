"""Students' own deadlines."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Enrolment, Extension


def extensions_in(assignment: Assignment) -> QuerySet[Extension]:
    return assignment.extensions.select_related("enrolment").order_by("enrolment__name", "pk")


def extension_for(assignment: Assignment, student: Enrolment) -> Extension | None:
    return assignment.extensions.filter(enrolment=student).first()
