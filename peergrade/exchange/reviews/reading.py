"""Recognise a reviews file, then read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any

from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.problems import FileError, Findings, Problem, ReadingDoubt
from peergrade.exchange.reviews import canvas, checking, doubts, forms, ora, plain, research
from peergrade.exchange.reviews.choices import EVERY_DOUBT, Choices, Shape
from peergrade.exchange.reviews.levels import find_levels
from peergrade.exchange.reviews.mapping import Roles, check_roles, headings_with, leaves_out_criteria
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.result import Extract, Reviews
from peergrade.exchange.reviews.shapes.finding import find_layout
from peergrade.exchange.reviews.shapes.layout import Layout
from peergrade.exchange.rubrics import Criterion
from peergrade.exchange.tables import Table, read_table

LONG, WIDE = "Reviews with a row per score", "Reviews with a column per criterion"
_FOLDED = {Shape.BLOCKS: "Several reviews in each row", Shape.GRID: "A grid of reviews"}
# With any of these, the cells were typed as a form's answers are.
_OF_RESPONSES = {Role.TEAM, Role.TIME, Role.REVIEWER_NAME, Role.REVIEWER_TEAM}


@dataclass(frozen=True, eq=False)
class Source:
    """A file whose format is known. There is no `layout` where the format fixes its own columns."""

    format: str
    choices: Choices
    table: Table | None = None
    layout: Layout | None = None
    replies: list[Any] = field(default_factory=list)

    @property
    def roles(self) -> Roles:
        return self.layout.roles if self.layout else {}

    @property
    def is_a_guess(self) -> bool:
        """Whether the columns could well mean something else."""
        if self.layout is None:
            return False
        table = self.layout.table
        unusual = not {Role.TEAM, Role.STAFF_NOTE}.isdisjoint(self.roles.values())
        return self.layout.inferred or unusual or bool(table.stacked) or leaves_out_criteria(table, self.roles)


def recognise(files: Sequence[IO[bytes]], choices: Choices | None = None, known: Known | None = None) -> Source:
    """One table, or any number of Canvas's JSON replies."""
    choices = choices or Choices()
    if all(map(canvas.is_json, files)):
        return Source(canvas.FORMAT, choices, replies=canvas.load(files))
    if len(files) > 1:
        raise FileError("Import one table at a time. Only Canvas's JSON replies are read together.")
    table = read_table(
        files[0], sheet=choices.sheet, encoding=choices.encoding, header_row=choices.header_row, fit=forms.fit
    )
    try:
        return _of_table(ora.in_english(table), choices, known or Known())
    except FileError as error:
        error.options |= {"sheets": table.sheets, "tables": list(table.stacked.items()), "header_row": table.header_row}
        raise


def _of_table(table: Table, choices: Choices, known: Known) -> Source:
    report = ora.which_report(table)
    _refuse_other_kinds(table)
    form = forms.which_form(table) if len(table) else None
    if form == forms.QUALTRICS:
        table = forms.with_questions_as_headings(table)
    if not len(table):
        raise FileError("The file has a header but no reviews.")
    if report:
        return Source(report, choices, table)
    if all(map(table.heading, research.HEADINGS)):
        return Source(research.FORMAT, choices, table)
    layout = find_layout(table, choices, form is not None, known)
    name = form or _FOLDED.get(layout.shape) or (WIDE if len(headings_with(layout.roles, Role.SCORE)) > 1 else LONG)
    return Source(name, choices, layout.table, layout)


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
    if not len(source.table):
        raise FileError("The file has a header but no reviews.")
    check_roles(source.table, source.roles)
    if (source.layout and source.layout.inferred) or not _OF_RESPONSES.isdisjoint(source.roles.values()):
        return forms.extract(source.table, source.roles, source.choices.dates, findings)
    return plain.extract(source.table, source.roles, findings)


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
    reviews = read_despite_doubts(source, rubrics)
    refuse_if_in_doubt(reviews.doubts)
    return reviews


def refuse_if_in_doubt(found: Sequence[ReadingDoubt]) -> None:
    if found:
        raise FileError([Problem(doubt.message, choice="trusted") for doubt in found])


def read_despite_doubts(
    source: Source, rubrics: Mapping[str, list[Criterion]] | None = None, teams: Mapping[str, str] | None = None
) -> Reviews:
    """For a preview, which shows the reading beside its `doubts`. `teams` gives the team of each reviewer."""
    choices, layout = source.choices, source.layout
    findings = Findings(source.table.notes if source.table is not None else [])
    found = _extract(source, findings)
    if len(found.peers) > limits.MAX_REPORTS:
        raise FileError(f"The file has more than {limits.MAX_REPORTS:,} scores. Split it by assignment.")
    found = _renamed(found, checking.new_name(found.peers, choices, findings))
    known = {**found.rubrics, **(rubrics or {})}
    scores = checking.with_checked_ids(found.peers, choices, findings)
    staff = checking.with_checked_ids(found.staff, choices, findings, staff=True)
    scores = checking.with_known_names(scores, known, findings)
    own_teams = {choices.names.get(who, who): team for who, team in found.own_teams.items()} | dict(teams or {})
    if found.of_teams:
        own = checking.own_team_reviews(scores, own_teams, findings)
    else:
        scores = checking.with_authors(scores, choices, findings)
        own = checking.self_reviews(scores, choices, findings)
    unsure = doubts.of_layout(layout, choices) + doubts.of_self_reviews(layout, own) if layout else []
    if own.any():
        scores = scores.take(~own)
    keep = choices.repeats or ("last" if found.in_time_order else "")
    used, level, points = find_levels(scores, known, choices, findings)
    if (unread := level < 0).any():
        scores, level, points = scores.take(~unread), level[~unread], points[~unread]
    if (surplus := checking.repeats(scores, points + level * 1e-3, keep, findings)).any():
        findings.refuse_if_any()
        if layout and not choices.repeats and checking.repeats_differ(scores, points):
            unsure += doubts.of_repeats(scores.rows, surplus)
        # A score that was replaced must not leave a level behind.
        scores = scores.take(~surplus)
        used, level, points = find_levels(scores, known, replace(choices, keep_outliers=True), Findings())
    staff = checking.with_known_names(staff, used, Findings())
    staff, staff_points = checking.staff_points(staff, used, keep, findings)
    findings.refuse_if_any()
    if not len(scores):
        why = [doubt.message for doubt in unsure] or findings.notes
        raise FileError(Problem(" ".join(["The file has no peer reviews.", *why]), choice="columns" * bool(unsure)))
    scores = replace(
        scores,
        assignment=scores.assignment.compact(ordered=True),
        reviewer=scores.reviewer.compact(ordered=True),
        submission=scores.submission.compact(ordered=True),
        criterion=scores.criterion.compact(ordered=True),
    )
    checking.note_lookalikes(scores.reviewer, findings)
    checking.note_lookalikes(scores.submission, findings)
    used = {name: used[name] for name in scores.assignment.values}
    notes = list(dict.fromkeys(findings.notes))
    unsure = [doubt for doubt in unsure if {doubt.key, EVERY_DOUBT}.isdisjoint(choices.trusted)]
    reviews = Reviews(
        source.format, scores, level, points, used, staff, staff_points, found.names, found.methods, notes
    )
    return replace(reviews, of_teams=found.of_teams, own_teams=own_teams, doubts=unsure)
