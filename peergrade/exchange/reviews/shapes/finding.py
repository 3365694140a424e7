"""Work out a sheet's shape and each column's role, from its values as well as its headings."""

import re
from dataclasses import replace

from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.problems import FileError, Problem, in_rows, listed
from peergrade.exchange.reviews import forms, people, questions
from peergrade.exchange.reviews.choices import Choices, Shape
from peergrade.exchange.reviews.contents import Holds, holds, holds_scores, names_in
from peergrade.exchange.reviews.mapping import (
    Roles,
    chosen_roles,
    guess_roles,
    headings_with,
    role_by_contents,
)
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.shapes import blocks, grids
from peergrade.exchange.reviews.shapes.folding import Folding
from peergrade.exchange.reviews.shapes.layout import Layout
from peergrade.exchange.reviews.shapes.unfolded import unfolded_layout
from peergrade.exchange.tables import Table

_SUMMARY = re.compile("(?:grand|class|team|group|overall)?(?:totals?|sum|average|avg|mean|median)(?:score|grade|mark)?")
# A longer file with the usual headings is not a matrix, and is not searched for one.
_LONGEST_MATRIX = 20_000


def find_layout(table: Table, choices: Choices, is_form: bool, known: Known) -> Layout:
    table = _without_summaries(table) if is_form else table
    present = {name: role for name, role in choices.columns.items() if name in table.columns or table.heading(name)}
    chosen = chosen_roles(table, present)
    own = forms.own_roles(table, chosen) if is_form else {}
    usual = {} if is_form else guess_roles(table, chosen)
    complete = Role.REVIEWER in usual.values() and not set(REVIEWED).isdisjoint(usual.values())
    free = [each for each in table.headings if each not in own]
    if choices.shape in ("", Shape.BLOCKS):
        asked = [each for each in free if not questions.asks_own_name(each) or questions.names_a_peer(each)]
        asked = [
            each for each in asked if not (is_form and each == "Name" and forms.which_form(table) == forms.MICROSOFT)
        ]
        folding = blocks.find_blocks(table, asked, by_values=not complete or bool(choices.shape))
        if folding and (choices.shape or not (complete and _names_both(usual, folding))):
            return unfolded_layout(Shape.BLOCKS, table, folding, None, choices, own, known)
    if complete and not choices.shape and len(table) > _LONGEST_MATRIX:
        return _plain(table, usual, choices, known)
    settled = own | chosen
    settled |= people.respondent_roles(table, [each for each in free if each not in settled], settled)
    reviewed = people.reviewed_roles(table, [each for each in free if each not in settled], settled, known)
    if choices.shape in ("", Shape.GRID):
        has_reviewed = complete or not set(REVIEWED).isdisjoint((chosen | reviewed).values())
        lacks_one = bool(choices.shape) or not (has_reviewed and Role.REVIEWER in settled.values())
        if grid := _find_grid(table, settled | reviewed, known, choices, lacks_one):
            return unfolded_layout(Shape.GRID, _without_summaries(table), grid.folding, grid.role, choices, own, known)
    if choices.shape not in ("", Shape.ROWS):
        what = "blocks that each have a name and a score" if choices.shape == Shape.BLOCKS else "grid of scores"
        raise FileError(Problem(f"No {what} could be found among {listed(table.headings)}.", choice="shape"))
    if complete:
        return _plain(table, usual, choices, known)
    chosen_roles(table, choices.columns)
    return Layout(Shape.ROWS, table, _with_the_rest(table, settled | reviewed), chosen, inferred=True)


def _names_both(usual: Roles, folding: Folding) -> bool:
    """Whether columns outside the blocks already say who reviewed whom."""
    outside = {
        role for each, role in usual.items() if each not in folding.headings and not questions.is_a_bare_name(each)
    }
    return Role.REVIEWER in outside and not outside.isdisjoint(REVIEWED)


def _plain(table: Table, roles: Roles, choices: Choices, known: Known) -> Layout:
    chosen = chosen_roles(table, choices.columns)
    [first, *others] = [each for each, role in roles.items() if role in REVIEWED]
    if not others and first not in chosen and not choices.submissions:
        column = table.columns[first]
        # Work that is only called "Group 1" may be anybody's, unless the course has such teams.
        may_be = roles[first] is Role.AUTHOR or known.teams or questions.names_a_team(first)
        if may_be and people.subject_role(first, column, known) is Role.TEAM:
            roles = roles | {first: Role.TEAM}
    return Layout(Shape.ROWS, table, roles, chosen)


def _with_the_rest(table: Table, settled: Roles) -> Roles:
    """Every other question of a form is a criterion or a comment, unless it is about the respondent."""
    settled = dict(settled)
    for heading in table.headings:
        column = table.columns[heading]
        if heading in settled:
            continue
        if (
            questions.is_not_a_rating(heading)
            or (questions.is_about_oneself(heading) and holds_scores(column))
            or holds(column) in (Holds.TIMES, Holds.ADDRESSES)
            or _is_long_number(table, heading)
        ):
            settled[heading] = Role.IGNORE
        elif role_of(heading) in REVIEWED and holds(column) is Holds.SCORES:
            settled[heading] = Role.SCORE
    roles = guess_roles(table, settled)
    if {Role.CRITERION, Role.LEVEL}.isdisjoint(roles.values()):
        for heading in headings_with(roles, Role.IGNORE):
            column = table.columns[heading]
            if heading not in settled and not role_of(heading) and holds_scores(column):
                roles[heading] = role_by_contents(heading, column)
    return roles


def _is_long_number(table: Table, heading: str) -> bool:
    return holds(table.columns[heading]) is Holds.LABELS and holds_scores(table.columns[heading])


def _find_grid(table: Table, roles: Roles, known: Known, choices: Choices, lacks_one: bool) -> grids.Grid | None:
    naming = [each for each, role in roles.items() if role in (Role.REVIEWER, Role.REVIEWER_NAME, *REVIEWED)]
    naming = naming or table.headings[:1]
    free = [
        each for each in table.headings if each not in naming and roles.get(each) not in (Role.TIME, Role.REVIEWER_TEAM)
    ]
    everyone = known.people.union(*(names_in(table.columns[each]) for each in naming))
    grid = grids.grid_of_known(table, free, replace(known, people=everyone), short_ids=lacks_one)
    if grid or not lacks_one:
        return grid
    has_reviewed = not set(REVIEWED).isdisjoint(roles.values())
    grid = None if has_reviewed else grids.grid_of_numbered(table, free)
    if not grid and (choices.shape or (Role.REVIEWER in roles.values() and not has_reviewed)):
        return grids.grid_of_strangers(table, free, chosen=bool(choices.shape))
    return grid


def _without_summaries(table: Table) -> Table:
    summary = table.columns[table.headings[0]].where(lambda cell: _SUMMARY.fullmatch(plain(cell)))
    if not summary.any() or summary.all():
        return table
    note = f"Totals and averages were left out ({in_rows(table.rows[summary])})."
    return replace(table.take(~summary), notes=[*table.notes, note])
