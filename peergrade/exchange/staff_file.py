"""A file of staff grades: like the plain reviews file, with no reviewer."""

from dataclasses import replace
from typing import IO

from peergrade.exchange.headings import Role
from peergrade.exchange.problems import FileError, Findings
from peergrade.exchange.reviews import Choices, Source, plain
from peergrade.exchange.reviews.checking import new_name, with_checked_ids
from peergrade.exchange.reviews.choices import Shape
from peergrade.exchange.reviews.mapping import check_roles, chosen_roles, guess_roles
from peergrade.exchange.reviews.result import Scores
from peergrade.exchange.reviews.shapes.layout import Layout
from peergrade.exchange.tables import read_table


def recognise_staff_grades(file: IO[bytes], choices: Choices) -> Source:
    table = read_table(file, sheet=choices.sheet, encoding=choices.encoding, header_row=choices.header_row)
    if not len(table):
        raise FileError("The file has a header but no grades.")
    chosen = chosen_roles(table, choices.columns)
    roles = guess_roles(table, chosen)
    if {Role.SUBMISSION, Role.AUTHOR}.isdisjoint(roles.values()):
        person = table.heading("Email address", "Email", "SIS User ID", "ID number", "ID", "Username", "Name")
        roles |= {person: Role.AUTHOR} if person and person not in chosen else {}
    # Beside a column that says it is the staff's, any other score is the peers'.
    becomes = {Role.REVIEWER: Role.IGNORE, Role.STAFF_SCORE: Role.SCORE}
    if Role.STAFF_SCORE in roles.values():
        becomes[Role.SCORE] = Role.IGNORE
    roles = {heading: becomes.get(role, role) for heading, role in roles.items()}
    return Source("Staff grades", choices, table, Layout(Shape.ROWS, table, roles, chosen))


def read_staff_grades(source: Source, findings: Findings) -> Scores:
    """A file with one score column and no criterion grades each submission as a whole."""
    assert source.table is not None
    check_roles(source.table, source.roles, needs_reviewer=False)
    findings.notes += source.table.notes
    scores = plain.extract(source.table, source.roles, findings).peers
    if Role.CRITERION not in source.roles.values() and len(scores.criterion.values) == 1:
        scores = replace(scores, criterion=scores.criterion.mapped(lambda _: ""))
    scores = scores.renamed(new_name(scores, source.choices, findings))
    return with_checked_ids(scores, source.choices, findings, staff=True)
