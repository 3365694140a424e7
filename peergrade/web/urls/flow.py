from django.urls import path

from peergrade.web.allocation import views
from peergrade.web.assignments.views import schedule
from peergrade.web.grades.views import spot_checks
from peergrade.web.submissions.views import oversight

_ASSIGNMENT = "assignments/<int:assignment_id>/"

urlpatterns = [
    path(f"{_ASSIGNMENT}phase/", schedule.phase, name="phase"),
    path(f"{_ASSIGNMENT}phase/back/", schedule.phase_back, name="phase-back"),
    path(f"{_ASSIGNMENT}extensions/", schedule.extensions, name="extensions"),
    path(f"{_ASSIGNMENT}extensions/<int:enrolment_id>/remove/", schedule.remove_extension, name="extension-remove"),
    path(f"{_ASSIGNMENT}progress/", views.progress, name="progress"),
    path(f"{_ASSIGNMENT}remind/", views.remind, name="remind"),
    path(f"{_ASSIGNMENT}find-reviewers/", views.find_reviewers, name="find-reviewers"),
    path(f"{_ASSIGNMENT}reallocate/", views.reallocate, name="reallocate"),
    path(f"{_ASSIGNMENT}take-back-reviews/", views.take_back_reviews, name="take-back-reviews"),
    path(f"{_ASSIGNMENT}spot-checks/", spot_checks.spot_checks, name="spot-checks"),
    path("submissions/<int:submission_id>/", oversight.submission, name="submission"),
    path("submissions/<int:submission_id>/grade/", spot_checks.staff_grade, name="staff-grade"),
    path("reviews/<int:assessment_id>/change/", oversight.change_review, name="review-change"),
]
