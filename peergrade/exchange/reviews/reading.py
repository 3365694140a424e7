"""Recognise a reviews file, then read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any

from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.problems import FileError, Findings
from peergrade.exchange.reviews import canvas, checking, forms, ora, plain, research
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.levels import find_levels
from peergrade.exchange.reviews.mapping import (
    Roles,
    check_roles,
    chosen_roles,
    guess_roles,
    headings_with,
    leaves_out_criteria,
)
from peergrade.exchange.reviews.result import Extract, Reviews
from peergrade.exchange.rubrics import Criterion
from peergrade.exchange.tables import Table, read_table

LONG, WIDE = "Reviews with a row per score", "Reviews with a column per criterion"


@dataclass(frozen=True, eq=False)
class Source:
    """A file whose format is known. `roles` is empty where the format fixes its own columns."""

    format: str
    choices: Choices
    table: Table | None = None
    roles: Roles = field(default_factory=dict)
    replies: list[Any] = field(default_factory=list)

    @property
    def is_a_guess(self) -> bool:
        """Whether the columns could well mean something else."""
        if self.format in (forms.GOOGLE, forms.MICROSOFT):
            return True
        return self.table is not None and leaves_out_criteria(self.table, self.roles)


def recognise(files: Sequence[IO[bytes]], choices: Choices | None = None) -> Source:
    """One table, or any number of Canvas's JSON replies."""
    choices = choices or Choices()
    if all(map(canvas.is_json, files)):
        return Source(canvas.FORMAT, choices, replies=canvas.load(files))
    if len(files) > 1:
        raise FileError("Import one table at a time. Only Canvas's JSON replies are read together.")
    table = read_table(files[0], sheet=choices.sheet, encoding=choices.encoding)
    report = ora.which_report(table)
    _refuse_other_kinds(table)
    if not len(table):
        raise FileError("The file has a header but no reviews.")
    if report:
        return Source(report, choices, table)
    if all(map(table.heading, research.HEADINGS)):
        return Source(research.FORMAT, choices, table)
    chosen = chosen_roles(table, choices.columns)
    if form := forms.which_form(table):
        return Source(form, choices, table, guess_roles(table, forms.own_roles(table, chosen) | chosen))
    roles = guess_roles(table, chosen)
    return Source(WIDE if len(headings_with(roles, Role.SCORE)) > 1 else LONG, choices, table, roles)


def _refuse_other_kinds(table: Table) -> None:
    if table.heading("Rubric Name") and table.heading("Rating Name"):
        raise FileError("This is a Canvas rubric, which has no reviews. Import it as a rubric.")
    if table.heading("SIS Login ID") and table.heading("Section") and table.heading("Student", "LastName"):
        raise FileError("This is a Canvas gradebook, which has no reviews. Import it as a roster.")
    if table.headings[:2] == ["Student Id", "Student Name"] and " - " in table.headings[-1]:
        raise FileError(
            "Canvas's rubric assessments CSV keeps one assessment for each student "
            "and does not say whose it is. Use the rubric's JSON from Canvas's API."
        )


def _extract(source: Source, findings: Findings) -> Extract:
    if source.table is None:
        return canvas.extract(source.replies, findings)
    if source.format == ora.DATA_REPORT:
        return ora.extract_data_report(source.table, source.choices, findings)
    if source.format == ora.ASSESSMENT_REPORT:
        return ora.extract_assessment_report(source.table, findings)
    if source.format == research.FORMAT:
        return research.extract(source.table, findings)
    check_roles(source.table, source.roles)
    extract = plain.extract if source.format in (LONG, WIDE) else forms.extract
    return extract(source.table, source.roles, findings)


def _renamed(found: Extract, names: dict[str, str]) -> Extract:
    if not names:
        return found
    return replace(
        found,
        peers=found.peers.renamed(names),
        staff=found.staff.renamed(names),
        rubrics={new: found.rubrics[old] for old, new in names.items() if old in found.rubrics},
        methods={new: found.methods[old] for old, new in names.items() if old in found.methods},
    )


def read_reviews(source: Source, rubrics: Mapping[str, list[Criterion]] | None = None) -> Reviews:
    """Every review in the file, or a `FileError`. An assignment in `rubrics` must keep to its levels."""
    choices = source.choices
    findings = Findings(source.table.notes if source.table is not None else [])
    found = _extract(source, findings)
    if len(found.peers) > limits.MAX_REPORTS:
        raise FileError(f"The file has more than {limits.MAX_REPORTS:,} scores. Split it by assignment.")
    found = _renamed(found, checking.new_name(found.peers, choices, findings))
    known = {**found.rubrics, **(rubrics or {})}
    marks = checking.with_checked_ids(found.peers, choices, findings)
    staff = checking.with_checked_ids(found.staff, choices, findings, staff=True)
    marks = checking.with_known_names(marks, known, findings)
    marks = checking.with_authors(marks, choices, findings)
    if (own := checking.self_reviews(marks, choices, findings)).any():
        marks = marks.take(~own)
    keep = choices.repeats or ("last" if found.in_time_order else "")
    used, level, points = find_levels(marks, known, choices, findings)
    if (unread := level < 0).any():
        marks, level, points = marks.take(~unread), level[~unread], points[~unread]
    if (surplus := checking.repeats(marks, points + level * 1e-3, keep, findings)).any():
        findings.refuse_if_any()
        # A score that was replaced must not leave a level behind.
        marks = marks.take(~surplus)
        used, level, points = find_levels(marks, known, replace(choices, keep_outliers=True), Findings())
    staff = checking.with_known_names(staff, used, Findings())
    staff, staff_points = checking.staff_points(staff, used, keep, findings)
    findings.refuse_if_any()
    if not len(marks):
        raise FileError(" ".join(["The file has no peer reviews.", *findings.notes]))
    marks = replace(
        marks,
        assignment=marks.assignment.compact(ordered=True),
        reviewer=marks.reviewer.compact(ordered=True),
        submission=marks.submission.compact(ordered=True),
        criterion=marks.criterion.compact(ordered=True),
    )
    checking.note_lookalikes(marks.reviewer, findings)
    checking.note_lookalikes(marks.submission, findings)
    used = {name: used[name] for name in marks.assignment.values}
    notes = list(dict.fromkeys(findings.notes))
    return Reviews(source.format, marks, level, points, used, staff, staff_points, found.names, found.methods, notes)
