"""Someone's courses."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses import access


def home(request: HttpRequest) -> HttpResponse:
    enrolments = access.enrolments_of(request.user).annotate(assignments=Count("course__assignments"))
    return render(request, "home.html", {"enrolments": enrolments.order_by("-course")})
