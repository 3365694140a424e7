from django.urls import path

from peergrade.web.appeals import views

urlpatterns = [
    path("courses/<int:course_id>/appeals/", views.queue, name="appeals"),
    path("appeals/<int:appeal_id>/", views.appeal, name="appeal"),
    path("assignments/<int:assignment_id>/appeal/", views.new_appeal, name="appeal-new"),
    path("feedback/<review:assessment_id>/report/", views.report_comment, name="report-comment"),
    path("comment-reports/<int:report_id>/", views.decide_report, name="comment-report"),
]
