"""Someone's courses."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses.queries.courses.listing import enrolments_with_sizes


def home(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"enrolments": enrolments_with_sizes(request.user.pk)})
