from django.urls import path

from peergrade.web.views import assignments, courses, joining, people, rubrics

urlpatterns = [
    path("courses/new/", courses.new, name="course-new"),
    path("courses/<int:course_id>/settings/", courses.settings, name="course-settings"),
    path("courses/<int:course_id>/copy/", courses.copy, name="course-copy"),
    path("courses/<int:course_id>/delete/", courses.delete, name="course-delete"),
    path("courses/<int:course_id>/people/", people.listing, name="people"),
    path("courses/<int:course_id>/people/add/", people.add, name="people-add"),
    path("courses/<int:course_id>/people/invite/", people.invite_all, name="people-invite"),
    path("courses/<int:course_id>/join-link/", joining.set_link, name="join-link"),
    path("join/<slug:code>/", joining.join, name="join"),
    path("people/<int:enrolment_id>/edit/", people.edit, name="person"),
    path("people/<int:enrolment_id>/invite/", people.invite_one, name="person-invite"),
    path("people/<int:enrolment_id>/drop/", people.drop, name="person-drop"),
    path("people/<int:enrolment_id>/restore/", people.restore, name="person-restore"),
    path("courses/<int:course_id>/rubrics/", rubrics.listing, name="rubrics"),
    path("courses/<int:course_id>/rubrics/new/", rubrics.new, name="rubric-new"),
    path("rubrics/<int:rubric_id>/", rubrics.detail, name="rubric"),
    path("rubrics/<int:rubric_id>/edit/", rubrics.edit, name="rubric-edit"),
    path("rubrics/<int:rubric_id>/duplicate/", rubrics.duplicate, name="rubric-duplicate"),
    path("rubrics/<int:rubric_id>/delete/", rubrics.delete, name="rubric-delete"),
    path("courses/<int:course_id>/assignments/new/", assignments.new, name="assignment-new"),
    path("assignments/<int:assignment_id>/settings/", assignments.edit, name="assignment-edit"),
    path("assignments/<int:assignment_id>/delete/", assignments.delete, name="assignment-delete"),
]
