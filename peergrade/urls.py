from django.urls import include, path

urlpatterns = [
    path("", include("peergrade.web.urls")),
    path("", include("peergrade.api.urls")),
    path("", include("peergrade.lti.urls")),
    path("", include("peergrade.operations.urls")),
]
handler400 = "peergrade.operations.failures.bad_request"
handler500 = "peergrade.operations.failures.server_error"
