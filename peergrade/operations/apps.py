from importlib import import_module

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from peergrade.operations import query_planner


class OperationsConfig(AppConfig):
    name = "peergrade.operations"

    def ready(self) -> None:
        # The web process publishes tasks, so it needs the configured Celery application too.
        import_module("peergrade.celery")

        connection_created.connect(query_planner.stop_compiling)
