"""A rubric as files describe it, and Canvas's rubric CSV."""

from dataclasses import dataclass
from typing import IO

from peergrade.exchange import limits
from peergrade.exchange.headings import plain
from peergrade.exchange.numbers import number
from peergrade.exchange.problems import FileError, Findings, Problem, quoted
from peergrade.exchange.tables import Table, read_table


@dataclass(frozen=True)
class Level:
    label: str
    points: float
    description: str = ""


@dataclass(frozen=True)
class Criterion:
    """`levels` run from lowest to highest."""

    name: str
    levels: tuple[Level, ...]
    description: str = ""
    # Its levels are only those that earlier files used, so this one may add more.
    growing: bool = False
    weight: float = 1.0
    paid: bool = True
    ordered: bool = True
    known_signs: list[list[int]] | None = None


Rubrics = dict[str, list[Criterion]]


def lowest_first(levels: list[Level]) -> tuple[Level, ...]:
    """Canvas lists the best level first, and two levels may have equal points."""
    rising = len(levels) > 1 and levels[0].points < levels[-1].points
    return tuple(sorted(levels if rising else reversed(levels), key=lambda level: level.points))


def read_rubrics(file: IO[bytes], *, sheet: str = "", encoding: str = "") -> tuple[Rubrics, list[str]]:
    """The rubrics of a Canvas rubric CSV by name, and notes on how it was read."""
    table = read_table(file, sheet=sheet, encoding=encoding)
    findings = Findings(table.notes)
    for needed, found in (
        ("Rubric Name", table.heading("Rubric Name")),
        ("Criteria Name", table.heading("Criteria Name", "Criterion Name")),
        ("Rating Name", _rating_headings(table, "name")),
        ("Rating Points", _rating_headings(table, "points")),
    ):
        if not found:
            message = f"There is no column {quoted(needed)}. Use the layout of Canvas's rubric CSV."
            raise FileError(Problem(message, table.header_row))
    if not 0 < len(table) <= limits.MAX_CRITERIA:
        raise FileError(f"A rubric file needs from 1 to {limits.MAX_CRITERIA:,} criteria, one to a row.")
    rubrics: Rubrics = {}
    for index, row in enumerate(table.rows.tolist()):
        rubric, name = (
            table.column("Rubric Name")[index],
            table.column("Criteria Name", "Criterion Name")[index],
        )
        rubric = next((other for other in rubrics if other.casefold() == rubric.casefold()), rubric)
        criteria = rubrics.setdefault(rubric, [])
        if not rubric or not name:
            findings.add("Give both the rubric's name and the criterion's name.", row)
        elif any(criterion.name.casefold() == name.casefold() for criterion in criteria):
            findings.add(f"{quoted(rubric)} already has a criterion {quoted(name)}. Rename one.", row)
        if table.column("Criteria Enable Range")[index].lower() in ("true", "1"):
            findings.notes.append(f"{quoted(name)} uses ranges in Canvas. Here each level is worth its top points.")
        description = table.column("Criteria Description", "Criterion Description")[index]
        criteria.append(Criterion(name, _levels(table, index, findings), description))
    findings.refuse_if_any()
    return rubrics, findings.notes


def _rating_headings(table: Table, part: str) -> list[str]:
    return [heading for heading in table.headings if f"rating{part}" in plain(heading)]


def _levels(table: Table, index: int, findings: Findings) -> tuple[Level, ...]:
    row = int(table.rows[index])
    names, descriptions, points = (
        dict(enumerate(table.columns[heading][index] for heading in _rating_headings(table, part)))
        for part in ("name", "description", "points")
    )
    levels = []
    for position, name in names.items():
        text = points.get(position, "")
        if name or text:
            value = number(text)
            if value is None or not name:
                findings.add(f"Rating {position + 1} needs a name and a number of points.", row)
            levels.append(Level(name, value or 0.0, descriptions.get(position, "")))
    if not 2 <= len(levels) <= limits.MAX_LEVELS:
        findings.add(f"A criterion needs from 2 to {limits.MAX_LEVELS} ratings; this has {len(levels)}.", row)
    if len({level.label.casefold() for level in levels}) < len(levels):
        findings.add("Two ratings have the same name. Rename one, so that reviewers can tell them apart.", row)
    return lowest_first(levels)
