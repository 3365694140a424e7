from django.urls import path

from peergrade.web.marks.views import doubts, excusals, mark_scale, my_marks, payments

urlpatterns = [
    path("why-honest/", my_marks.why_honest, name="why-honest"),
    path("courses/<int:course_id>/payments/", payments.course_payments, name="course-payments"),
    path("courses/<int:course_id>/mark-scale/", mark_scale.mark_scale, name="mark-scale"),
    path("courses/<int:course_id>/my-marks/", my_marks.my_marks, name="my-marks"),
    path("assignments/<int:assignment_id>/payments/", payments.assignment_payments, name="payments"),
    path("assignments/<int:assignment_id>/my-payments/", my_marks.my_payments, name="my-payments"),
    path("courses/<int:course_id>/doubts/", doubts.doubts, name="doubts"),
    path("doubts/<int:doubt_id>/", doubts.doubt, name="doubt"),
    path("assignments/<int:assignment_id>/excusals/", excusals.excusals, name="excusals"),
    path(
        "assignments/<int:assignment_id>/excusals/<int:enrolment_id>/withdraw/",
        excusals.withdraw,
        name="excusal-withdraw",
    ),
    path("students/<int:enrolment_id>/", payments.student, name="student"),
]
