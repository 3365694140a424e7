from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.accounts.models import User
from peergrade.operations import status as site_status
from peergrade.operations.broker import broker_problem
from peergrade.operations.storage import storage_problem


@login_not_required
def healthz(request: HttpRequest) -> HttpResponse:
    if problem := storage_problem():
        return HttpResponse(f"{problem}\n", content_type="text/plain", status=503)
    try:
        User.objects.exists()
    except Error:
        return HttpResponse("The database is not answering.\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")


def status(request: HttpRequest) -> HttpResponse:
    if not getattr(request.user, "is_operator", False):
        raise Http404
    parts = site_status.parts()
    context = {
        "parts": parts,
        "silent": [part for part in parts if not part.running],
        "backlogs": site_status.backlogs(),
        "broker_problem": broker_problem(),
        "storage_problem": storage_problem(),
        "broker": "Redis" if settings.REDIS_URL else "A SQLite file",
        "database": connection.display_name,
        "email_is_printed": "console" in settings.EMAIL_BACKEND,
    }
    return render(request, "operations/status.html", context)
