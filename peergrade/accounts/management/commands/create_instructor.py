from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.core.validators import validate_email

from peergrade.accounts.actions import create_instructor, site_is_new
from peergrade.accounts.emails import password_link


class Command(BaseCommand):
    help = "Make an account that can create courses, and print a link that sets its password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="")
        parser.add_argument(
            "--operator", action="store_true", help="may also run the site; the first account always may"
        )

    def handle(self, email: str, name: str, operator: bool, **_: Any) -> None:
        try:
            validate_email(email)
        except ValidationError as error:
            raise CommandError(f"{email!r} is not an email address.") from error
        user = create_instructor(email, name, operator=operator or site_is_new())
        self.stdout.write(f"Set the password for {user.email} here:\n{password_link(user)}")
