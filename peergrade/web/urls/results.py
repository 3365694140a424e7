from django.urls import path

from peergrade.web.assignments.views import overview
from peergrade.web.courses.views import home
from peergrade.web.marks.views import my_marks, payments
from peergrade.web.release import views

urlpatterns = [
    path("", home.home, name="home"),
    path("why-honest/", home.why_honest, name="why-honest"),
    path("courses/<int:course_id>/", overview.course, name="course"),
    path("courses/<int:course_id>/payments/", payments.course_payments, name="course-payments"),
    path("courses/<int:course_id>/mark-scale/", views.mark_scale, name="mark-scale"),
    path("courses/<int:course_id>/release/", views.release, name="release"),
    path("courses/<int:course_id>/my-marks/", my_marks.my_marks, name="my-marks"),
    path("assignments/<int:assignment_id>/", overview.assignment, name="assignment"),
    path("assignments/<int:assignment_id>/score/", overview.score_now, name="score-now"),
    path("assignments/<int:assignment_id>/payments/", payments.assignment_payments, name="payments"),
    path("assignments/<int:assignment_id>/grades/", payments.grades, name="grades"),
    path("assignments/<int:assignment_id>/take-back/", views.take_back, name="take-back"),
    path("assignments/<int:assignment_id>/my-payments/", my_marks.my_payments, name="my-payments"),
    path("students/<int:enrolment_id>/", payments.student, name="student"),
]
