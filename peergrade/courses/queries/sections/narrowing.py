"""Narrowing any table to the rows about the people of some sections.

A row is about whoever its SUBJECTS lead to: a grade about its work's authors, an appeal about its student. So a new
table needs nothing here if it uses these names.
"""

from typing import Any, TypeVar

from django.db.models import Field, Model, Q, QuerySet

from peergrade.courses.models import Authorship, Enrolment, Membership, Section, SectionMember, Submission, Team

Rows = TypeVar("Rows", bound=QuerySet[Any])
SUBJECTS = ("enrolment", "student", "member", "submission", "assessment")
# In place of a section's id.
NO_SECTION = 0


def is_about_people(model: type[Model]) -> bool:
    return issubclass(model, Enrolment | Submission | Team) or any(map(is_about_people, _subjects(model).values()))


def in_section(rows: Rows, section: int) -> Rows:
    """The rows about one section's people, or with NO_SECTION about those who have none."""
    return rows.filter(_about(rows.model, ids_in_section(section), "", general=False))


def ids_in_section(section: int) -> QuerySet[Any]:
    """For a subquery. With NO_SECTION they are from every course."""
    if section == NO_SECTION:
        return Enrolment.objects.filter(review_section=None).values("pk")
    return SectionMember.objects.filter(section=section).values("enrolment")


def within_sections(rows: Rows, sections: QuerySet[Section]) -> Rows:
    """Without the rows about any other section's students. Staff, samples and rows about nobody stay."""
    people = SectionMember.objects.filter(section__in=sections).values("enrolment")
    return rows.filter(_about(rows.model, people, "", general=True))


def _subjects(model: type[Model]) -> dict["Field[Any, Any]", type[Model]]:
    fields = (field for field in model._meta.fields if field.name in SUBJECTS)
    return {field: field.related_model for field in fields if isinstance(field.related_model, type)}


def _about(model: type[Model], people: QuerySet[Any], path: str, *, general: bool) -> Q:
    if issubclass(model, Enrolment):
        theirs = Q(**{f"{path}pk__in": people})
        return theirs | ~Q(**{f"{path}role": Enrolment.Role.STUDENT}) if general else theirs
    if issubclass(model, Submission):
        theirs = Q(**{f"{path}pk__in": Authorship.objects.filter(enrolment__in=people).values("submission")})
        return theirs | Q(**{f"{path}is_sample": True}) if general else theirs
    if issubclass(model, Team):
        return Q(**{f"{path}pk__in": Membership.objects.filter(enrolment__in=people).values("team")})
    subjects = {field: other for field, other in _subjects(model).items() if is_about_people(other)}
    may_be_blank = general or len(subjects) > 1
    found = Q()
    for field, other in subjects.items():
        theirs = _about(other, people, f"{path}{field.name}__", general=general)
        found &= theirs | Q(**{f"{path}{field.name}": None}) if field.null and may_be_blank else theirs
    return found
