"""A copied course keeps its sections, empty, and their deadlines."""

from collections.abc import Callable
from datetime import datetime

from peergrade.courses.models import Assignment, Course, Section, SectionDates


def copy_sections(old: Course, new: Course) -> None:
    Section.objects.bulk_create(Section(course=new, name=one.name) for one in old.sections.order_by("pk"))


def copy_section_dates(old: Assignment, new: Assignment, moved: Callable[[datetime | None], datetime | None]) -> None:
    sections = dict(new.course.sections.values_list("name", "pk"))
    copies = (
        SectionDates(assignment=new, section_id=sections[name], submit_due=moved(submit), review_due=moved(review))
        for name, submit, review in old.section_dates.values_list("section__name", "submit_due", "review_due")
    )
    SectionDates.objects.bulk_create(one for one in copies if one.submit_due or one.review_due)
