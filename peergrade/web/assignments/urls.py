from django.urls import path

from peergrade.web.assignments.views import assignment_settings, attachments, my_assignment, overview, schedule

urlpatterns = [
    path("courses/<int:course_id>/assignments/new/", assignment_settings.new, name="assignment-new"),
    path("assignments/<int:assignment_id>/settings/", assignment_settings.edit, name="assignment-edit"),
    path("assignments/<int:assignment_id>/delete/", assignment_settings.delete, name="assignment-delete"),
    path("attachments/<int:attachment_id>/", attachments.download, name="attachment"),
    path("assignments/<int:assignment_id>/mine/", my_assignment.hub, name="my-assignment"),
    path("assignments/<int:assignment_id>/phase/", schedule.phase, name="phase"),
    path("assignments/<int:assignment_id>/phase/back/", schedule.phase_back, name="phase-back"),
    path("assignments/<int:assignment_id>/extensions/", schedule.extensions, name="extensions"),
    path(
        "assignments/<int:assignment_id>/extensions/<int:enrolment_id>/remove/",
        schedule.remove_extension,
        name="extension-remove",
    ),
    path("assignments/<int:assignment_id>/", overview.assignment, name="assignment"),
    path("assignments/<int:assignment_id>/score/", overview.score_now, name="score-now"),
]
