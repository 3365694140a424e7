from django.urls import path

from peergrade.web.allocation import views

urlpatterns = [
    path("assignments/<int:assignment_id>/progress/", views.progress, name="progress"),
    path("assignments/<int:assignment_id>/remind/", views.remind, name="remind"),
    path("assignments/<int:assignment_id>/find-reviewers/", views.find_reviewers, name="find-reviewers"),
    path("assignments/<int:assignment_id>/reallocate/", views.reallocate, name="reallocate"),
    path("assignments/<int:assignment_id>/take-reviews/", views.take_reviews, name="take-reviews"),
    path("assignments/<int:assignment_id>/take-back-reviews/", views.take_back_reviews, name="take-back-reviews"),
]
