from django.urls import path

from peergrade.web.grades.views import calibration, grade_table, gradebook, spot_checks

urlpatterns = [
    path("assignments/<int:assignment_id>/spot-checks/", spot_checks.spot_checks, name="spot-checks"),
    path("assignments/<int:assignment_id>/spot-checks/draw/", calibration.draw, name="checks-draw"),
    path("assignments/<int:assignment_id>/correction/", calibration.correction, name="correction"),
    path("courses/<int:course_id>/spot-checks/chosen/", calibration.how_chosen, name="checks-chosen"),
    path("submissions/<int:submission_id>/grade/", spot_checks.staff_grade, name="staff-grade"),
    path("assignments/<int:assignment_id>/grades/", grade_table.grades, name="grades"),
    path("courses/<int:course_id>/gradebook/", gradebook.gradebook, name="gradebook"),
    path("courses/<int:course_id>/log/", gradebook.audit_log, name="audit-log"),
    path("people/<int:enrolment_id>/override/", gradebook.override, name="override"),
    path("overrides/<int:override_id>/remove/", gradebook.remove_override, name="override-remove"),
]
