"""Work out a sheet's shape and each column's role, from its values as well as its headings."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.problems import Doubt, FileError, Problem, in_rows, listed, quoted
from peergrade.exchange.reviews import forms, people, questions
from peergrade.exchange.reviews.choices import Choices, Shape
from peergrade.exchange.reviews.contents import Holds, holds, holds_names, holds_scores, mostly_among, names_in
from peergrade.exchange.reviews.mapping import (
    Roles,
    chosen_roles,
    guess_roles,
    headings_with,
    is_total,
    role_by_contents,
    with_private_comments,
)
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.result import determines
from peergrade.exchange.reviews.shapes import blocks, grids
from peergrade.exchange.reviews.shapes.folding import Folding, stem, unfold
from peergrade.exchange.tables import Table

_SUMMARY = re.compile("(?:grand|class|team|group|overall)?(?:totals?|sum|average|avg|mean|median)(?:score|grade|mark)?")
# A longer file with the usual headings is not a matrix, and is not searched for one.
_LONGEST_MATRIX = 20_000


@dataclass(frozen=True, eq=False)
class Layout:
    """`table` has one review or score in each row, whatever the sheet's own shape."""

    shape: Shape
    table: Table
    roles: Roles
    # The columns whose role staff gave.
    chosen: Collection[str] = ()
    # A question that several columns answer → their headings in the file.
    folded: dict[str, list[str]] = field(default_factory=dict)
    # Whether the usual headings were not enough, so that names may have been typed by hand.
    inferred: bool = False
    doubts: list[Doubt] = field(default_factory=list)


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
            return _unfolded(Shape.BLOCKS, table, folding, None, choices, own, known)
    if complete and not choices.shape and len(table) > _LONGEST_MATRIX:
        return _plain(table, usual, choices, known)
    settled = own | chosen
    settled |= people.respondent_roles(table, [each for each in free if each not in settled], settled)
    reviewed = people.reviewed_roles(table, [each for each in free if each not in settled], settled, known)
    if choices.shape in ("", Shape.GRID):
        has_reviewed = complete or not set(REVIEWED).isdisjoint((chosen | reviewed).values())
        lacks_one = bool(choices.shape) or not (has_reviewed and Role.REVIEWER in settled.values())
        if grid := _find_grid(table, settled | reviewed, known, choices, lacks_one):
            return _unfolded(Shape.GRID, _without_summaries(table), grid.folding, grid.role, choices, own, known)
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


def _unfolded(
    shape: Shape, sheet: Table, folding: Folding, named: Role | None, choices: Choices, own: Roles, known: Known
) -> Layout:
    folding = folding.apart_from(sheet)
    # Staff take a column out of its block or grid by giving it a role of its own.
    apart = {name for name in choices.columns if name in folding.headings and name not in folding.columns_of}
    questions_before = set(folding.columns_of)
    folding = folding.without(apart)
    table = unfold(sheet, folding)
    gone = questions_before - set(table.headings)
    chosen = chosen_roles(table, {name: role for name, role in choices.columns.items() if name not in gone})
    folded, key = folding.columns_of, folding.key
    doubts = [] if apart else list(folding.doubts)
    roles = own | chosen
    common = [each for each in table.headings if each not in folded and each not in roles]
    if shape is Shape.BLOCKS and role_of(stem(key)) is Role.REVIEWER:
        roles.setdefault(key, Role.REVIEWER)
    corner = common[0] if shape is Shape.GRID and common and not own else ""
    if corner and {Role.REVIEWER, *REVIEWED}.isdisjoint(roles.values()):
        roles |= _corner_role(table, common, named, doubts)
    reviewed_outside = any(role in REVIEWED and each != key for each, role in roles.items())
    if reviewed_outside and Role.REVIEWER not in roles.values():
        roles.setdefault(key, Role.REVIEWER)
    if roles.get(key) is Role.REVIEWER:
        roles |= people.reviewed_roles(table, [each for each in common if each not in roles], roles, known)
        bare = [each for each in common if each not in roles and questions.is_a_bare_name(each)]
        roles.update(dict.fromkeys(bare[: set(REVIEWED).isdisjoint(roles.values())], Role.AUTHOR))
    else:
        roles |= people.respondent_roles(table, [each for each in common if each not in roles], roles)
        roles.setdefault(key, named or people.subject_role(key, table.columns[key], known))
    for heading in table.headings:
        roles.setdefault(
            heading, _answer_role(table, heading, key) if heading in folded else _common_role(table, heading)
        )
    scores = headings_with(roles, Role.SCORE)
    for heading in scores:
        others = [each for each in scores if each != heading]
        if heading not in chosen and role_of(heading) is Role.SCORE and is_total(table, heading, others):
            roles[heading] = Role.IGNORE
    roles = with_private_comments({each: roles[each] for each in table.headings}, chosen)
    return Layout(shape, table, roles, chosen, folded, True, doubts)


def _corner_role(table: Table, common: list[str], named: Role | None, doubts: list[Doubt]) -> Roles:
    """Whether a matrix has a row for each reviewer or for each author. "Rater \\ Ratee" gives the rows first."""
    if any(role_of(each) is Role.REVIEWER or questions.asks_own_name(each) for each in common):
        return {}
    corner = next((each for each in common if holds_names(table.columns[each])), common[0])
    rows = re.split(r"[\\/|↓]", corner)[0]
    role = None if questions.is_a_bare_name(rows) else role_of(rows)
    if role in (Role.REVIEWER, Role.SUBMISSION, Role.AUTHOR):
        return {corner: role}
    if named is None:
        message = (
            f"Nothing says whether {quoted(corner)} names those who gave the scores in each row or those who got them. "
            "It was read as the reviewer. Make it the author if that is wrong."
        )
        doubts.append(Doubt("rows or columns", message))
    return {corner: Role.REVIEWER}


def _answer_role(table: Table, question: str, key: str) -> Role:
    column = table.columns[question]
    another_name = questions.asks_for_an_id(question) and holds_names(column) and determines(table.columns[key], column)
    if another_name or holds(column) is Holds.ADDRESSES or questions.is_not_a_rating(question):
        return Role.IGNORE
    if holds_names(column) and mostly_among(column, names_in(table.columns[key])):
        return Role.IGNORE
    return role_by_contents(question, column)


def _common_role(table: Table, heading: str) -> Role:
    """What is said once in a row is about none of its reviews in particular, and may be about all of them."""
    column = table.columns[heading]
    if role_of(heading) is Role.ASSIGNMENT:
        return Role.ASSIGNMENT
    if role_of(heading) is Role.CRITERION and holds(column) is not Holds.SCORES:
        return Role.CRITERION
    is_text = holds(column) is Holds.SENTENCES or role_by_contents(heading, column) is Role.COMMENT
    return Role.STAFF_NOTE if is_text else Role.IGNORE
