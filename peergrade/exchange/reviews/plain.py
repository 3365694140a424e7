"""The plain reviews file: a row per score (long form) or a column per criterion (wide form)."""

import re
from dataclasses import replace

import numpy as np

from peergrade.exchange import limits
from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.problems import FileError, Findings, listed
from peergrade.exchange.reviews.mapping import Roles, headings_with
from peergrade.exchange.reviews.result import DEFAULT_CRITERION, Extract, Scores
from peergrade.exchange.tables import Column, Table


def extract(table: Table, roles: Roles, findings: Findings) -> Extract:
    blank = Column.filled("", len(table))

    def column(role: Role) -> Column:
        return next((table.columns[heading] for heading in headings_with(roles, role)), blank)

    if ignored := headings_with(roles, Role.IGNORE):
        findings.notes.append(f"Columns left out: {listed(ignored, 60)}.")
    if private := headings_with(roles, Role.STAFF_NOTE):
        findings.notes.append(f"Kept for staff alone, and never shown to students: {listed(private, 60)}.")
    scored = headings_with(roles, Role.SCORE) or headings_with(roles, Role.LEVEL)
    if len(scored) * len(table) > limits.MAX_REPORTS:
        raise FileError(f"The file has more than {limits.MAX_REPORTS:,} scores. Split it by assignment.")
    long = Role.CRITERION in roles.values()
    criteria = dict(zip(scored, _criterion_names(scored), strict=True))
    comments = _by_criterion(headings_with(roles, Role.COMMENT), criteria, long)
    common = Scores(
        table.rows,
        assignment=column(Role.ASSIGNMENT),
        reviewer=column(Role.REVIEWER),
        submission=column(next((role for role in REVIEWED if role in roles.values()), Role.AUTHOR)),
        author=column(Role.AUTHOR),
        criterion=column(Role.CRITERION),
        score=blank,
        label=column(Role.LEVEL) if Role.SCORE in roles.values() else blank,
        comment=blank,
        overall_comment=_comments(table, comments.get("", [])),
        staff_note=_comments(table, headings_with(roles, Role.STAFF_NOTE)),
    )
    staff_headings = _by_criterion(headings_with(roles, Role.STAFF_SCORE), criteria, long)
    if len(scored) == 1 and not long:
        staff_headings = {scored[0]: headings_with(roles, Role.STAFF_SCORE)}
    peers, staff = [], []
    for heading in ["", *scored]:
        scores = (
            common
            if long and heading
            else replace(common, criterion=Column.filled(criteria.get(heading, ""), len(table)))
        )
        for source in staff_headings.get(heading, []):
            grades = replace(scores, reviewer=blank, score=table.columns[source], label=blank)
            grades = replace(grades, overall_comment=blank, staff_note=blank)
            staff.append(grades.take(~grades.score.blank()))
        if heading:
            scores = replace(scores, score=table.columns[heading], comment=_comments(table, comments.get(heading, [])))
            peers.append(scores if long else _where_used(scores))
    return Extract(Scores.joined(peers), Scores.joined(staff), of_teams=Role.TEAM in roles.values())


def _criterion_names(headings: list[str]) -> list[str]:
    """A form's grid gives "Question [Row]"; the row alone is the criterion if that keeps them distinct."""
    if len(headings) == 1 and role_of(headings[0]) in (Role.SCORE, Role.LEVEL):
        return [DEFAULT_CRITERION]
    short = [match[1] if (match := re.search(r"\[([^\[\]]+)\]$", each)) else each for each in headings]
    names = short if len(set(short)) == len(short) else headings
    return [name[: limits.MAX_ID_CHARACTERS] for name in names]


def _by_criterion(headings: list[str], criteria: dict[str, str], long: bool) -> dict[str, list[str]]:
    """Comment or staff columns under the score column that they belong to, or "" for the review."""
    found: dict[str, list[str]] = {}
    longest_first = sorted(criteria, key=lambda score: -len(criteria[score]))
    for heading in headings:
        if long:
            owner = "" if re.search("overall|general|total", plain(heading)) else longest_first[0]
        else:
            words = _words(heading)
            owner = next((score for score in longest_first if _words(criteria[score]) in words), "")
        found.setdefault(owner, []).append(heading)
    return found


def _words(heading: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", heading.casefold())) + " "


def _comments(table: Table, headings: list[str]) -> Column:
    if len(headings) < 2:
        return table.columns[headings[0]] if headings else Column.filled("", len(table))
    return Column.of(
        "\n\n".join(f"{heading}\n{text}" for heading, text in zip(headings, texts, strict=True) if text)
        for texts in zip(*(table.columns[heading] for heading in headings), strict=True)
    )


def _where_used(scores: Scores) -> Scores:
    """A column that is blank throughout one of several assignments is not among its criteria."""
    blank = scores.score.blank()
    if len(scores.assignment.values) < 2 or not blank.any():
        return scores
    used = np.zeros(len(scores.assignment.values), np.bool_)
    used[scores.assignment.codes[~blank]] = True
    return scores.take(used[scores.assignment.codes])
