from django.urls import path

from peergrade.lti.views import course, deep_link, launch, platforms

urlpatterns = [
    # An LMS stores these five addresses, so they must never move.
    path("lti/jwks/", launch.jwks, name="lti-jwks"),
    path("lti/login/", launch.begin, name="lti-login"),
    path("lti/launch/", launch.launch, name="lti-launch"),
    path("lti/deep-link/", launch.launch, name="lti-deep-link"),
    path("lti/canvas.json", launch.canvas_json, name="lti-canvas-json"),
    path("lti/enter/", launch.enter, name="lti-enter"),
    path("lti/deep-link/choose/", deep_link.choose, name="lti-choose"),
    path("lti/register/<slug:token>/", platforms.register, name="lti-register"),
    path("lti/platforms/", platforms.platforms, name="lti-platforms"),
    path("lti/platforms/new/", platforms.edit, name="lti-platform-new"),
    path("lti/platforms/<int:platform_id>/", platforms.edit, name="lti-platform"),
    path("lti/platforms/<int:platform_id>/remove/", platforms.remove, name="lti-platform-remove"),
    path("lti/links/<int:link_id>/cancel/", platforms.cancel_link, name="lti-link-cancel"),
    path("lti/keys/rotate/", platforms.rotate_key, name="lti-rotate"),
    path("courses/<int:course_id>/lms/", course.course, name="lti-course"),
    path("courses/<int:course_id>/lms/sync/", course.sync_roster, name="lti-sync"),
    path("courses/<int:course_id>/lms/drop-missing/", course.drop_missing, name="lti-drop-missing"),
    path("courses/<int:course_id>/lms/join/", course.join_duplicates, name="lti-join"),
    path("courses/<int:course_id>/lms/role/", course.decide_role, name="lti-role"),
    path("courses/<int:course_id>/lms/groups/", course.use_groups, name="lti-groups"),
    path("courses/<int:course_id>/lms/link/", course.link_existing, name="lti-link-existing"),
    path("courses/<int:course_id>/lms/try-now/", course.try_now, name="lti-try-now"),
    path("courses/<int:course_id>/lms/send-again/", course.send_again, name="lti-send-again"),
]
