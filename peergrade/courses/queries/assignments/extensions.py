"""Students' own deadlines."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Enrolment, Extension, Section, SectionDates


def extensions_in(assignment: Assignment) -> QuerySet[Extension]:
    """Those that staff gave one by one, and not through a section."""
    return assignment.extensions.personal().select_related("enrolment").order_by("enrolment__sort_name", "pk")


def extension_for(assignment: Assignment, student: Enrolment, *, personal: bool = False) -> Extension | None:
    return (
        (assignment.extensions.personal() if personal else assignment.extensions.all())
        .filter(enrolment=student)
        .first()
    )


def dates_of_sections(assignment: Assignment, sections: QuerySet[Section]) -> QuerySet[SectionDates]:
    return assignment.section_dates.filter(section__in=sections).select_related("section")
