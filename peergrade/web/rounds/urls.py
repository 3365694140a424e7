from django.urls import path

from peergrade.web.rounds import views

urlpatterns = [path("assignments/<int:assignment_id>/next-round/", views.add, name="round-add")]
