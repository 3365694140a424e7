from django.apps import AppConfig
from django.urls import register_converter


class WebConfig(AppConfig):
    name = "peergrade.web"

    def ready(self) -> None:
        # It imports models, which must wait until the applications are loaded.
        from peergrade.web.reviews.addresses import ReviewConverter

        register_converter(ReviewConverter, "review")
