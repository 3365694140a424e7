from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from peergrade.accounts.models import User
from peergrade.api.actions.tokens import create_token
from peergrade.courses.errors import Refused


class Command(BaseCommand):
    help = "Print a new API token for an account. It works until it is revoked."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Command line")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument("--course", type=int, help="the id of the only course that it may reach")

    def handle(self, email: str, name: str, read_only: bool, course: int | None, **_: Any) -> None:
        user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
        if user is None:
            raise CommandError(f"No account has the address {email}. Make one with create_instructor.")
        try:
            self.stdout.write(create_token(user, name, can_write=not read_only, course_id=course))
        except Refused as refusal:
            raise CommandError(refusal.message) from refusal
