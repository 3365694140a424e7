"""A course's sections, with who is in each."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from peergrade.courses.models import Assignment, Course, Enrolment, Section, SectionMember
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.people.class_list import not_current
from peergrade.courses.queries.sections.names import in_order

Role = Enrolment.Role


@dataclass(frozen=True)
class SectionSummary:
    section: Section
    students: int
    # Of those, the ones who review here when reviews stay within sections.
    reviewing: int
    assistants: list[Enrolment]


def with_students(sections: QuerySet[Section]) -> QuerySet[Section]:
    """Adds `students`, a count."""
    others = not_current(OuterRef(OuterRef("course")))
    members = SectionMember.objects.filter(section=OuterRef("pk")).exclude(enrolment__in=others)
    count = Subquery(members.values("section").annotate(n=Count("*")).values("n"))
    return Section.objects.filter(pk__in=sections).annotate(students=Coalesce(count, 0))


def summaries(sections: QuerySet[Section]) -> list[SectionSummary]:
    students = Enrolment.objects.filter(review_section__in=sections, role=Role.STUDENT, dropped=False)
    reviewing = dict(students.order_by().values_list("review_section").annotate(Count("pk")))
    assistants = defaultdict(list)
    staff = SectionMember.objects.filter(section__in=sections, enrolment__role=Role.ASSISTANT, enrolment__dropped=False)
    for member in staff.select_related("enrolment").order_by("enrolment__sort_name"):
        assistants[member.section_id].append(member.enrolment)
    return [
        SectionSummary(section, vars(section)["students"], reviewing.get(section.pk, 0), assistants[section.pk])
        for section in in_order(with_students(sections))
    ]


def counted(section: Section) -> Section:
    """With `students`."""
    return with_students(Section.objects.filter(pk=section.pk)).get()


def assistants_in(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Role.ASSISTANT, dropped=False).order_by("sort_name", "pk")


def assistants_of(section: Section) -> QuerySet[Enrolment]:
    return section.members.filter(role=Role.ASSISTANT)


def unplaced_students(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Role.STUDENT, dropped=False, review_section=None)


def dates_by_section(assignment: Assignment) -> dict[int, DueDates]:
    return {pk: DueDates(*dates) for pk, *dates in assignment.section_dates.values_list("section", *DueDates._fields)}
