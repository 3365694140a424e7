from django.urls import path

from peergrade.web.courses.views import course_page, course_settings, home

urlpatterns = [
    path("courses/new/", course_settings.new, name="course-new"),
    path("courses/<int:course_id>/settings/", course_settings.settings, name="course-settings"),
    path("courses/<int:course_id>/copy/", course_settings.copy, name="course-copy"),
    path("courses/<int:course_id>/delete/", course_settings.delete, name="course-delete"),
    path("", home.home, name="home"),
    path("courses/<int:course_id>/", course_page.course, name="course"),
]
