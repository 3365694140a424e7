from django.urls import path

from peergrade.web.people.views import class_list, joining

urlpatterns = [
    path("courses/<int:course_id>/people/", class_list.listing, name="people"),
    path("courses/<int:course_id>/people/add/", class_list.add, name="people-add"),
    path("courses/<int:course_id>/people/invite/", class_list.invite_all, name="people-invite"),
    path("courses/<int:course_id>/join-link/", joining.set_link, name="join-link"),
    path("join/<slug:code>/", joining.join, name="join"),
    path("people/<int:enrolment_id>/edit/", class_list.edit, name="person"),
    path("people/<int:enrolment_id>/invite/", class_list.invite_one, name="person-invite"),
    path("people/<int:enrolment_id>/drop/", class_list.drop, name="person-drop"),
    path("people/<int:enrolment_id>/restore/", class_list.restore, name="person-restore"),
]
