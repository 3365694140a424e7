from django.urls import path

from peergrade.operations import views

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("site/status/", views.status, name="status"),
]
