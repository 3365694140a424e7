import io
import sys
from argparse import ArgumentParser
from contextlib import ExitStack
from itertools import chain
from typing import Any

import numpy as np
from django.core.management.base import BaseCommand, CommandError

from mechanisms.core import MECHANISMS
from mechanisms.core.mark_rule import MarkRule
from mechanisms.core.marks import trust
from mechanisms.core.steady import class_payments
from peergrade.exchange.headings import Role
from peergrade.exchange.payments import score_reviews
from peergrade.exchange.problems import FileError, counted
from peergrade.exchange.reviews import Choices, Reviews, read_reviews, recognise
from peergrade.exchange.reviews.choices import EVERY_DOUBT, Shape
from peergrade.exchange.tables.encodings import ENCODINGS
from peergrade.exchange.tables.writers import csv_chunks

_OPTION_FOR = {
    "columns": "--column HEADING=ROLE",
    "dates": "--dates day_first|month_first",
    "encoding": "--encoding",
    "header_row": "--header-row",
    "keep_outliers": "--keep-outliers",
    "level_order": '--levels "LOWEST,...,HIGHEST"',
    "repeats": "--repeats first|last",
    "shape": "--shape rows|blocks|grid",
    "sheet": "--sheet",
    "skip_unreadable": "--skip-unreadable",
    "trusted": "--column HEADING=ROLE or --shape to correct the reading, or --trust if it is right",
}


class Command(BaseCommand):
    help = "Print each reviewer's payment for a file of peer reviews, as CSV. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", metavar="FILE", help="a table of reviews, or Canvas's JSON replies")
        add("--mechanism", choices=list(MECHANISMS), help="default: ca, or a research export's own")
        add("--seed", type=int, help="default: 0, or a research export's own")
        add("--marks", action="store_true", help="add the steady reviewing mark of someone who did every review")
        add("--column", action="append", default=[], metavar="HEADING=ROLE", help=", ".join(Role))
        add("--shape", choices=list(map(str, Shape)), default="", help="one review in a row, or several")
        add("--trust", action="store_true", help="accept a reading that looks doubtful")
        add("--dates", choices=["day_first", "month_first"], default="", help="how to read 3/4/2026")
        add("--header-row", type=int, default=0, metavar="N", help="which of several tables to read")
        add("--levels", action="append", default=[], metavar="[CRITERION=]A,B,C", help="lowest first")
        add("--repeats", choices=["first", "last"], default="", help="which of two different scores counts")
        add("--submissions", choices=["authors", "separate"], default="", help="whose ids that column holds")
        add("--skip-unreadable", action="store_true", help="leave out blank and unreadable scores")
        add("--keep-outliers", action="store_true", help="accept a lone -1 or 999 as a score")
        add("--sheet", default="", help="which sheet of a workbook to read")
        add("--encoding", choices=list(ENCODINGS), default="", help="for text that is not Unicode")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 0 <= (options["seed"] or 0) < 2**63:
            raise CommandError("--seed must be from 0 to 2**63 - 1.")
        reviews = _read(options["files"], _choices(options))
        earned = score_reviews(reviews, options["mechanism"], options["seed"])
        columns = {"reviews": earned.reviews, "payment": earned.payment, "standard_error": earned.error}
        if options["marks"]:
            columns["mark"] = MarkRule().marks(earned.payment, class_payments([earned]), earned.error).round(2)
        figures = (column.tolist() for column in columns.values())
        rows = zip(reviews.scores.reviewer.values, *figures, strict=True)
        # Whatever the locale: a redirected file must be able to hold every id.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        header = [("reviewer", *columns)]
        for chunk in csv_chunks(chain(header, rows), bom=False, line_end="\n"):
            self.stdout.write(chunk.decode(), ending="")
        notes = [f"{reviews.format}: {counted(len(reviews.scores), 'score')}.", *reviews.notes]
        if unscored := int(np.isnan(earned.payment).sum()):
            notes.append(
                f"{counted(unscored, 'reviewer')} could not be scored. A review needs another review of the "
                "same submission, and at least three submissions must have two or more."
            )
        if options["marks"] and (effect := MarkRule().effect_on(trust(earned))):
            notes.append(
                f"A typical mark is {effect.typical:.0f}. Luck moves a mark by about {effect.luck:.0f}; "
                f"not reading costs about {effect.cost:.0f}."
            )
        self.stderr.write("\n".join(notes), style_func=str)


def _choices(options: dict[str, Any]) -> Choices:
    orders = (each.rpartition("=")[::2] for each in options["levels"])
    return Choices(
        columns=dict(each.rpartition("=")[::2] for each in options["column"]),
        level_order={criterion or names: [name.strip() for name in names.split(",")] for criterion, names in orders},
        trusted=[EVERY_DOUBT] * options["trust"],
        **{name: options[name] for name in ("shape", "dates", "header_row")},
        **{
            name: options[name]
            for name in ("repeats", "submissions", "skip_unreadable", "keep_outliers", "sheet", "encoding")
        },
    )


def _read(paths: list[str], choices: Choices) -> Reviews:
    try:
        with ExitStack() as stack:
            return read_reviews(recognise([stack.enter_context(open(path, "rb")) for path in paths], choices))
    except OSError as error:
        raise CommandError(f"Cannot read {error.filename or paths[0]}: {error.strerror or error}") from None
    except FileError as error:
        helpful = sorted({_OPTION_FOR[each.choice] for each in error.problems if each.choice in _OPTION_FOR})
        raise CommandError(f"{error}" + f"\nSee {', '.join(helpful)}." * bool(helpful)) from None
