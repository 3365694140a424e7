from django.urls import path

from peergrade.web.rubrics import views

urlpatterns = [
    path("courses/<int:course_id>/rubrics/", views.listing, name="rubrics"),
    path("courses/<int:course_id>/rubrics/new/", views.new, name="rubric-new"),
    path("rubrics/<int:rubric_id>/", views.detail, name="rubric"),
    path("rubrics/<int:rubric_id>/edit/", views.edit, name="rubric-edit"),
    path("rubrics/<int:rubric_id>/duplicate/", views.duplicate, name="rubric-duplicate"),
    path("rubrics/<int:rubric_id>/delete/", views.delete, name="rubric-delete"),
]
