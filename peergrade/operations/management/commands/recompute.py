from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from peergrade.courses.models import MarkSheet
from peergrade.operations.recompute import Recomputer

DIFFERENCES_SHOWN = 10


class Command(BaseCommand):
    help = "Score released runs again from their frozen input, and confirm payments, marks and grades. Changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--course", type=int, help="only this course; its id is in its address")
        parser.add_argument("--assignment", type=int, help="only this assignment")
        parser.add_argument("--earlier", action="store_true", help="also releases that a later one replaced")

    def handle(self, course: int | None, assignment: int | None, earlier: bool, **_: Any) -> None:
        stages = [MarkSheet.Stage.RELEASED, *([MarkSheet.Stage.SUPERSEDED] if earlier else [])]
        only = {name: pk for name, pk in (("course", course), ("assignment", assignment)) if pk is not None}
        sheets = MarkSheet.objects.filter(stage__in=stages, **only).select_related(
            "course", "assignment", "scoring__run"
        )
        if not sheets:
            raise CommandError("No released marks match.")
        recomputer, wrong = Recomputer(), 0
        for sheet in sheets.order_by("course", "pk"):
            differences = recomputer.differences(sheet)
            wrong += bool(differences)
            name = (
                f"{sheet.course}, {sheet.assignment or 'whole course'}, released {sheet.created_at:%Y-%m-%d %H:%M} UTC"
            )
            self.stdout.write(f"{name}: {'DIFFERS' if differences else f'{sheet.reviewers} marks confirmed'}")
            for difference in differences[:DIFFERENCES_SHOWN]:
                self.stdout.write(f"  {difference}")
        if wrong:
            raise CommandError(f"{wrong} of the released sheets differ from their frozen input.")
