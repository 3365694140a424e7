from django.urls import path

from peergrade.web.diagnostics.views import planner, trials, verdicts

_ROOT = "assignments/<int:assignment_id>/diagnostics/"

urlpatterns = [
    path(_ROOT, verdicts.overview, name="diagnostics"),
    path(f"{_ROOT}criteria/<int:criterion_id>/", verdicts.criterion, name="criterion"),
    path(f"{_ROOT}criteria/<int:criterion_id>/signs/", trials.signs, name="criterion-signs"),
    path(f"{_ROOT}cheating/", verdicts.cheating, name="cheating"),
    path(f"{_ROOT}reviewers/", verdicts.assignment_reviewers, name="reviewers"),
    path(f"{_ROOT}report/", verdicts.printable, name="diagnostics-report"),
    path(f"{_ROOT}options/", trials.options, name="scoring-options"),
    path(f"{_ROOT}trials/<int:scoring_id>/", trials.trial, name="trial"),
    path("courses/<int:course_id>/reviewers/", verdicts.course_reviewers, name="course-reviewers"),
    path("courses/<int:course_id>/planner/", planner.planner, name="planner"),
]
