from django.db import transaction
from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.errors import Faults
from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import sections as shapes
from peergrade.api.serializers.base import PageQuery, batch_of
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS, STAFF, sections_for
from peergrade.courses.actions.sections import section_settings
from peergrade.courses.actions.sections.section_dates import set_section_dates
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment, Section
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.assignments.extensions import dates_of_sections
from peergrade.courses.queries.sections.names import SectionNames
from peergrade.courses.queries.sections.overview import counted, with_students

TAG = "Courses and people"


class Sections(Endpoint):
    @operation(TAG, "List sections", page_of(shapes.Section), query=PageQuery)
    def get(self, request: Request, course_id: int) -> Response:
        """A section is made by naming it in an enrolment."""
        rows = with_students(sections_for(self.enter_course(course_id, STAFF)))
        return self.page(rows, shapes.Section, self.query(PageQuery))


class SectionView(Endpoint):
    @operation(TAG, "Rename a section", shapes.Section, body=shapes.SectionInput)
    def patch(self, request: Request, section_id: int) -> Response:
        me, section = self._enter_section(section_id)
        section_settings.save_section(me.course, self.body(shapes.SectionInput)["name"], section)
        return Response(shapes.Section(counted(section)).data)

    @operation(TAG, "Remove a section", statuses=(204,))
    def delete(self, request: Request, section_id: int) -> Response:
        """Its people stay in the course."""
        me, section = self._enter_section(section_id)
        section_settings.delete_section(section, me)
        return Response(status=204)

    def _enter_section(self, section_id: int) -> tuple[Enrolment, Section]:
        section = get_object_or_404(Section, pk=section_id)
        return self.enter_course(section.course_id, INSTRUCTORS), section


class SectionDates(Endpoint):
    @operation("Assignments", "List sections' deadlines", page_of(shapes.SectionDates), query=PageQuery)
    def get(self, request: Request, assignment_id: int) -> Response:
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        rows = dates_of_sections(assignment, sections_for(me))
        return self.page(rows, shapes.SectionDates, self.query(PageQuery))

    @operation("Assignments", "Save sections' deadlines", body=batch_of(shapes.SectionDatesInput), statuses=(204,))
    def post(self, request: Request, assignment_id: int) -> Response:
        """A student has the latest of their sections' dates and their own extension."""
        me, assignment = self.enter_assignment(assignment_id, STAFF)
        items, faults = self.items(shapes.SectionDatesInput), Faults()
        known, theirs = SectionNames(me.course), set(sections_for(me))
        with transaction.atomic():
            for index, item in enumerate(items):
                with faults.of_item(index):
                    name = item.pop("section")
                    if (section := known.get(name)) is None or section not in theirs:
                        raise Refused(f"There is no section called “{name}”.", "section")
                    set_section_dates(assignment, section, me, DueDates(**item))
            faults.refuse_if_any()
        return Response(status=204)
