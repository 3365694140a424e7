from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from peergrade.courses.access import STAFF
from peergrade.courses.models import Part
from peergrade.exchange.exports import EXPORTS, exports_for
from peergrade.exchange.tables.writers import XLSX_TYPE
from peergrade.web.exchange.forms.exports import ExportForm
from peergrade.web.pages import enter_course


def download(request: HttpRequest, course_id: int) -> HttpResponseBase:
    return _stream(request, course_id, request.GET.get("file", "grades.csv"))


def payments(request: HttpRequest, course_id: int) -> HttpResponseBase:
    return _stream(request, course_id, "payments.csv")


def _stream(request: HttpRequest, course_id: int, file: str) -> HttpResponseBase:
    me = enter_course(request, course_id, STAFF)
    name, _, file_type = file.partition(".")
    form = ExportForm(me, request.GET)
    if name not in exports_for(me) or file_type not in EXPORTS[name].file_types or not form.is_valid():
        raise Http404
    selection = form.selection()
    if EXPORTS[name].whole_class and not selection.scope.is_whole:
        messages.warning(request, "Research data always covers the whole class. Choose “All sections” to download it.")
        return redirect("files", course_id)
    if name != "reviews" and not any(map(selection.assignment_sheets, (Part.GRADES, Part.MARKS))):
        what = "released" if selection.stage == "released" else "scored"
        messages.warning(
            request, f"There is nothing to download: {selection.assignment or me.course} has no {what} results yet."
        )
        return redirect("files", course_id)
    title = slugify(str(selection.assignment or me.course), allow_unicode=True)[:80] or "course"
    return StreamingHttpResponse(
        EXPORTS[name].chunks(selection, file_type),
        content_type=XLSX_TYPE if file_type == "xlsx" else "text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, f"{title}-{file}")},
    )
