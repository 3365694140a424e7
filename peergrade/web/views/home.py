from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses import access


def home(request: HttpRequest) -> HttpResponse:
    return render(
        request, "home.html", {"enrolments": access.enrolments_of(request.user).order_by("-course")}
    )
