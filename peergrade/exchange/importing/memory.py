"""Read next week's copy of a form as staff said that this week's should be read."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import TypeVar

from peergrade.exchange.headings import plain
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Import
from peergrade.exchange.problems import FileError, quoted
from peergrade.exchange.reviews import Choices
from peergrade.exchange.reviews.doubts import REPEATS

Source = TypeVar("Source")

# What is true of the form. Whether to pass over one file's blanks or repeats is asked each time.
_REMEMBERED = ("sheet", "shape", "columns", "level_order", "names", "submissions", "dates", "trusted")


def recognised(
    record: Import, report: Report, recognise: Callable[[Choices], Source], headings: Callable[[Source], Iterable[str]]
) -> Source:
    """On a file's first reading, the answers given for the last one with the same headings become its own."""
    choices = Choices(**record.choices)
    source = recognise(choices)
    names = sorted({plain(heading) for heading in headings(source)})
    if record.form_key or not names:
        return source
    key = hashlib.sha256("\n".join(names).encode()).hexdigest()
    # A program's options are its own business: only answers given on a preview are kept.
    record.form_key = "" if record.goal == Import.Goal.SAVE else key
    earlier = record.course.imports.filter(kind=record.kind, form_key=key, outcome=Import.Outcome.IMPORTED).first()
    if earlier is None or choices.columns or choices.shape:
        return source
    given = earlier.choices | {"trusted": [key for key in earlier.choices.get("trusted", ()) if key != REPEATS]}
    answers = {name: said for name in _REMEMBERED if (said := given.get(name)) and not getattr(choices, name)}
    if not answers:
        return source
    try:
        source = recognise(choices := replace(choices, **answers))
    except FileError:
        return source
    record.choices = asdict(choices)
    report.notes.append(f"The headings are those of {quoted(earlier.file_name)}, so your answers for it were used.")
    return source
