from django.urls import include, path, register_converter

from peergrade.web.reviews.addresses import ReviewConverter

register_converter(ReviewConverter, "review")

urlpatterns = [
    path("", include("peergrade.web.urls")),
    path("", include("peergrade.api.urls")),
    path("", include("peergrade.lti.urls")),
    path("", include("peergrade.operations.urls")),
]
handler500 = "peergrade.operations.failures.server_error"
