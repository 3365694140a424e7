"""Students' own deadlines."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Enrolment, Extension, Section, SectionDates
from peergrade.courses.queries.teams.membership import working_with


def extensions_in(assignment: Assignment) -> QuerySet[Extension]:
    """Those that staff gave one by one, and not through a section."""
    return assignment.extensions.personal().select_related("enrolment").order_by("enrolment__sort_name", "pk")


def extension_for(assignment: Assignment, student: Enrolment, *, personal: bool = False) -> Extension | None:
    return (
        (assignment.extensions.personal() if personal else assignment.extensions.all())
        .filter(enrolment=student)
        .first()
    )


def teammates_to_extend(assignment: Assignment, student: Enrolment) -> list[Enrolment]:
    """Someone who has joined the staff is still named on the team's work, but has no deadlines."""
    return [one for one in working_with(assignment, student)[1] if not one.is_staff]


def shared_with_team(extension: Extension) -> list[Extension]:
    """The teammates' extensions that have its date for the work. None unless the whole team has at least that long."""
    due = extension.own_dates.submit_due
    teammates = teammates_to_extend(extension.assignment, extension.enrolment) if due else []
    if not due or not teammates:
        return []
    theirs = list(extension.assignment.extensions.filter(enrolment__in=teammates, submit_due__gte=due))
    return [one for one in theirs if one.own_dates.submit_due == due] if len(theirs) == len(teammates) else []


def dates_of_sections(assignment: Assignment, sections: QuerySet[Section]) -> QuerySet[SectionDates]:
    return assignment.section_dates.filter(section__in=sections).select_related("section")
