from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class MechanismsConfig(AppConfig):
    name = "mechanisms"

    def ready(self) -> None:
        # Every app's tasks module registers its job handlers and sweeps.
        autodiscover_modules("tasks")
