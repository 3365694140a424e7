from django.urls import path

from peergrade.web.appeals import views
from peergrade.web.grades.views import gradebook

urlpatterns = [
    path("courses/<int:course_id>/gradebook/", gradebook.gradebook, name="gradebook"),
    path("courses/<int:course_id>/log/", gradebook.audit_log, name="audit-log"),
    path("people/<int:enrolment_id>/override/", gradebook.override, name="override"),
    path("overrides/<int:override_id>/remove/", gradebook.remove_override, name="override-remove"),
    path("courses/<int:course_id>/appeals/", views.queue, name="appeals"),
    path("appeals/<int:appeal_id>/", views.appeal, name="appeal"),
    path("assignments/<int:assignment_id>/appeal/", views.new_appeal, name="appeal-new"),
    path("feedback/<int:assessment_id>/report/", views.report_comment, name="report-comment"),
    path("comment-reports/<int:report_id>/", views.decide_report, name="comment-report"),
]
