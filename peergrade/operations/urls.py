from django.urls import path

from peergrade.operations import views
from peergrade.operations.personal_data import views as personal

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("site/status/", views.status, name="status"),
    path("people/<int:enrolment_id>/data/", personal.personal_data, name="personal-data"),
    path("people/<int:enrolment_id>/data.zip", personal.student_export, name="student-export"),
    path("courses/<int:course_id>/my-data.zip", personal.my_export, name="my-export"),
]
