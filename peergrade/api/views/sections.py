from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import sections as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS, STAFF, sections_for
from peergrade.courses.actions.sections import section_settings
from peergrade.courses.models import Enrolment, Section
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
