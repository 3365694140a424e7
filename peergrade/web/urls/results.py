from django.urls import path

from peergrade.web.views import home, overview

urlpatterns = [
    path("", home.home, name="home"),
    path("courses/<int:course_id>/", overview.course, name="course"),
    path("courses/<int:course_id>/my-marks/", overview.course, name="my-marks"),
    path("assignments/<int:assignment_id>/", overview.assignment, name="assignment"),
]
