import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand

from peergrade.accounts.actions import setup_key, site_is_new
from peergrade.accounts.emails import site_link
from peergrade.operations import processes
from peergrade.operations.broker import prepare_broker


class Command(BaseCommand):
    help = "Migrate the database, then run the site, its workers and beat until interrupted."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="for another, set PEERGRADE_URL too")

    def handle(self, host: str, port: int, **_: Any) -> None:
        listener = processes.listen(host, port)
        if not os.getenv("PEERGRADE_URL"):
            settings.SITE_URL = f"http://127.0.0.1:{listener.getsockname()[1]}"
        call_command("migrate", verbosity=0)
        prepare_broker()
        notes = self.prepare()
        with processes.running_site(listener) as children:
            self.stdout.write(f"\npeergrade is running at {settings.SITE_URL}/\n\n{notes}Stop it with Ctrl-C.\n")
            self.stdout.flush()
            processes.watch(children)

    def prepare(self) -> str:
        """Add any data, and return what to tell the person who started the site."""
        if site_is_new():
            return f"Create the first instructor at {site_link('welcome')}?key={setup_key()}\n\n"
        return ""
