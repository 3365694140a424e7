from importlib import import_module

from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "peergrade.operations"

    def ready(self) -> None:
        # The web process publishes tasks, so it needs the configured Celery application too.
        import_module("peergrade.celery")
