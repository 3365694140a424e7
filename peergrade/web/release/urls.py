from django.urls import path

from peergrade.web.release import views

urlpatterns = [
    path("courses/<int:course_id>/release/", views.release, name="release"),
    path("assignments/<int:assignment_id>/take-back/", views.take_back, name="take-back"),
]
