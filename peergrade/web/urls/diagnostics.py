from django.urls import path

from peergrade.web.diagnostics.views import planner, trials, verdicts

ROOT = "assignments/<int:assignment_id>/diagnostics/"

urlpatterns = [
    path(ROOT, verdicts.overview, name="diagnostics"),
    path(f"{ROOT}criteria/<int:criterion_id>/", verdicts.criterion, name="criterion"),
    path(f"{ROOT}criteria/<int:criterion_id>/signs/", trials.signs, name="criterion-signs"),
    path(f"{ROOT}cheating/", verdicts.cheating, name="cheating"),
    path(f"{ROOT}reviewers/", verdicts.assignment_reviewers, name="reviewers"),
    path(f"{ROOT}report/", verdicts.printable, name="diagnostics-report"),
    path(f"{ROOT}options/", trials.options, name="scoring-options"),
    path(f"{ROOT}trials/<int:scoring_id>/", trials.trial, name="trial"),
    path("courses/<int:course_id>/reviewers/", verdicts.course_reviewers, name="course-reviewers"),
    path("courses/<int:course_id>/planner/", planner.planner, name="planner"),
]
