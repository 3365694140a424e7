from django.urls import path

from peergrade.web.practice import views

urlpatterns = [
    path("assignments/<int:assignment_id>/self-assessment/", views.start_self_assessment, name="self-assessment"),
    path("assignments/<int:assignment_id>/preview/", views.preview, name="preview"),
    path("assignments/<int:assignment_id>/samples/", views.samples, name="samples"),
    path("samples/<int:submission_id>/", views.sample, name="sample"),
    path("samples/<int:submission_id>/delete/", views.delete_sample, name="sample-delete"),
    path("samples/<int:submission_id>/practise/", views.start_practice, name="practice"),
]
