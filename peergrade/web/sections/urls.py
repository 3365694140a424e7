from django.urls import path

from peergrade.web.sections import dates, views

urlpatterns = [
    path("courses/<int:course_id>/sections/", views.listing, name="sections"),
    path("courses/<int:course_id>/sections/limit/", views.limit_assistants, name="sections-limit"),
    path("sections/<int:section_id>/", views.edit, name="section"),
    path("sections/<int:section_id>/delete/", views.delete, name="section-delete"),
    path("assignments/<int:assignment_id>/section-dates/", dates.section_dates, name="section-dates"),
]
