import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from django.core.management.base import BaseCommand, CommandError

from peergrade.operations.backup import BackupError, restore_backup


class Command(BaseCommand):
    help = "Fill an empty, stopped site from a backup, and migrate it to this release."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, file: Path, **_: Any) -> None:
        try:
            secret = restore_backup(file)
        except (BackupError, BadZipFile, OSError) as error:
            raise CommandError(f"Nothing was restored from {file}. {error}") from error
        self.stdout.write(f"Restored {file}.")
        if os.getenv("PEERGRADE_SECRET_KEY", "") not in ("", secret):
            self.stderr.write(
                "PEERGRADE_SECRET_KEY is not the backup's key. Unset it, or emailed links will stop working."
            )
