from django.urls import path

from peergrade.web.views import diagnostics, planner, trials

ROOT = "assignments/<int:assignment_id>/diagnostics/"

urlpatterns = [
    path(ROOT, diagnostics.overview, name="diagnostics"),
    path(f"{ROOT}criteria/<int:criterion_id>/", diagnostics.criterion, name="criterion"),
    path(f"{ROOT}criteria/<int:criterion_id>/signs/", trials.signs, name="criterion-signs"),
    path(f"{ROOT}cheating/", diagnostics.cheating, name="cheating"),
    path(f"{ROOT}reviewers/", diagnostics.assignment_reviewers, name="reviewers"),
    path(f"{ROOT}report/", diagnostics.printable, name="diagnostics-report"),
    path(f"{ROOT}options/", trials.options, name="scoring-options"),
    path(f"{ROOT}trials/<int:scoring_id>/", trials.trial, name="trial"),
    path("courses/<int:course_id>/reviewers/", diagnostics.course_reviewers, name="course-reviewers"),
    path("courses/<int:course_id>/planner/", planner.planner, name="planner"),
]
