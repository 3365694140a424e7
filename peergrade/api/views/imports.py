from django.shortcuts import get_object_or_404
from django.urls import reverse
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.errors import Fault, Invalid
from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import imports as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS, UNLIMITED_STAFF, Roles
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.exchange.importing import actions
from peergrade.exchange.models import Import
from peergrade.exchange.queries import imports_of
from peergrade.exchange.reviews import Choices

TAG = "Imports"
STATUSES = {"preview": 200, "imported": 201, "working": 202}


class Imports(Endpoint):
    parser_classes = (MultiPartParser,)

    @operation(TAG, "List imports", page_of(shapes.Import), query=PageQuery)
    def get(self, request: Request, course_id: int) -> Response:
        rows = imports_of(self.enter_course(course_id, UNLIMITED_STAFF).course, with_notes=True)
        return self.page(rows, shapes.Import, self.query(PageQuery))

    @operation(TAG, "Import a file", shapes.Import, body=shapes.ImportInput, statuses=tuple(STATUSES.values()))
    def post(self, request: Request, course_id: int) -> Response:
        """201: saved, and scoring follows by itself. 400: nothing was saved, and `errors` names the rows.

        202: the file is large, so poll the address in `Location` until `state` is not `working`.
        """
        me = self.enter_course(course_id, INSTRUCTORS)
        values = self.body(shapes.ImportInput)
        del values["file"]
        kind, preview = values.pop("kind"), values.pop("preview")
        files = request.FILES.getlist("file")
        record = actions.start_import(me.course, me, files, kind=kind, choices=Choices(**values), preview=preview)
        if record.state not in STATUSES:
            actions.discard_import(record)
            faults = [Fault(problem["message"], "file", row=problem["row"]) for problem in record.problems]
            raise Invalid(faults, record.problem_count) if faults else Refused(record.error, "file")
        location = request.build_absolute_uri(reverse("api-import", args=[record.pk]))
        return Response(shapes.Import(record).data, STATUSES[record.state], headers={"Location": location})


class ImportView(Endpoint):
    @operation(TAG, "Get an import", shapes.Import)
    def get(self, request: Request, import_id: int) -> Response:
        return Response(shapes.Import(self._enter_import(import_id, UNLIMITED_STAFF)[1]).data)

    @operation(TAG, "Undo an import", statuses=(204,))
    def delete(self, request: Request, import_id: int) -> Response:
        """Takes out what it added and puts back what it replaced. One that saved nothing is discarded."""
        me, record = self._enter_import(import_id, INSTRUCTORS)
        if record.is_open:
            actions.discard_import(record)
        else:
            actions.undo_import(record, me)
        return Response(status=204)

    def _enter_import(self, import_id: int, roles: Roles) -> tuple[Enrolment, Import]:
        record = get_object_or_404(Import, pk=import_id)
        return self.enter_course(record.course_id, roles), record
