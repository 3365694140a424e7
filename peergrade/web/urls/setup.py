from django.urls import path

from peergrade.web.assignments.views import assignment_settings
from peergrade.web.courses.views import course_settings
from peergrade.web.people.views import class_list, joining
from peergrade.web.rubrics import views

urlpatterns = [
    path("courses/new/", course_settings.new, name="course-new"),
    path("courses/<int:course_id>/settings/", course_settings.settings, name="course-settings"),
    path("courses/<int:course_id>/copy/", course_settings.copy, name="course-copy"),
    path("courses/<int:course_id>/delete/", course_settings.delete, name="course-delete"),
    path("courses/<int:course_id>/people/", class_list.listing, name="people"),
    path("courses/<int:course_id>/people/add/", class_list.add, name="people-add"),
    path("courses/<int:course_id>/people/invite/", class_list.invite_all, name="people-invite"),
    path("courses/<int:course_id>/join-link/", joining.set_link, name="join-link"),
    path("join/<slug:code>/", joining.join, name="join"),
    path("people/<int:enrolment_id>/edit/", class_list.edit, name="person"),
    path("people/<int:enrolment_id>/invite/", class_list.invite_one, name="person-invite"),
    path("people/<int:enrolment_id>/drop/", class_list.drop, name="person-drop"),
    path("people/<int:enrolment_id>/restore/", class_list.restore, name="person-restore"),
    path("courses/<int:course_id>/rubrics/", views.listing, name="rubrics"),
    path("courses/<int:course_id>/rubrics/new/", views.new, name="rubric-new"),
    path("rubrics/<int:rubric_id>/", views.detail, name="rubric"),
    path("rubrics/<int:rubric_id>/edit/", views.edit, name="rubric-edit"),
    path("rubrics/<int:rubric_id>/duplicate/", views.duplicate, name="rubric-duplicate"),
    path("rubrics/<int:rubric_id>/delete/", views.delete, name="rubric-delete"),
    path("courses/<int:course_id>/assignments/new/", assignment_settings.new, name="assignment-new"),
    path("assignments/<int:assignment_id>/settings/", assignment_settings.edit, name="assignment-edit"),
    path("assignments/<int:assignment_id>/delete/", assignment_settings.delete, name="assignment-delete"),
]
