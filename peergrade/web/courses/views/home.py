"""Someone's courses."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses import access
from peergrade.courses.queries.courses.listing import with_sizes


def home(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"enrolments": with_sizes(access.enrolments_of(request.user))})
