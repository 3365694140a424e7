"""The roles of the columns of a sheet that had several reviews in each row."""

import re

from peergrade.exchange.headings import REVIEWED, Role, role_of
from peergrade.exchange.problems import ReadingDoubt, quoted
from peergrade.exchange.reviews import people, questions
from peergrade.exchange.reviews.choices import Choices, Shape
from peergrade.exchange.reviews.contents import Holds, holds, holds_names, mostly_among, names_in
from peergrade.exchange.reviews.mapping import (
    Roles,
    chosen_roles,
    headings_with,
    is_total,
    role_by_contents,
    with_private_comments,
)
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.result import determines
from peergrade.exchange.reviews.shapes.folding import Folding, stem, unfold
from peergrade.exchange.reviews.shapes.layout import Layout
from peergrade.exchange.tables import Table


def unfolded_layout(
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


def _corner_role(table: Table, common: list[str], named: Role | None, doubts: list[ReadingDoubt]) -> Roles:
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
        doubts.append(ReadingDoubt("rows or columns", message))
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
