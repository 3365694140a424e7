"""Which column holds what: a guess from the headings and the cells, which staff can correct."""

import re
from collections.abc import Container, Mapping
from enum import StrEnum
from typing import TypeVar

import numpy as np

from peergrade.exchange import limits
from peergrade.exchange.headings import COMMENT, REVIEWED, STAFF, Role, plain, role_of
from peergrade.exchange.numbers import number
from peergrade.exchange.problems import FileError, Problem, listed, quoted
from peergrade.exchange.reviews import questions
from peergrade.exchange.reviews.contents import holds_numbers, holds_scores
from peergrade.exchange.reviews.result import combined
from peergrade.exchange.tables import Column, Table

Roles = dict[str, Role]
Kind = TypeVar("Kind", bound=StrEnum)

ROLE_NAMES = {
    Role.ASSIGNMENT: "Assignment",
    Role.REVIEWER: "Reviewer",
    Role.SUBMISSION: "Submission",
    Role.AUTHOR: "Author",
    Role.TEAM: "Team reviewed",
    Role.CRITERION: "Criterion's name",
    Role.SCORE: "Score",
    Role.LEVEL: "Name of the level scored",
    Role.COMMENT: "Comment that the author reads",
    Role.STAFF_NOTE: "Comment for staff alone",
    Role.STAFF_SCORE: "Staff grade",
    Role.REVIEWER_NAME: "Reviewer's name",
    Role.REVIEWER_TEAM: "Reviewer's own team",
    Role.TIME: "Time of the response",
    Role.IGNORE: "Leave out",
}
_SINGLE: tuple[Role, ...] = (Role.ASSIGNMENT, Role.REVIEWER, Role.SUBMISSION, Role.AUTHOR, Role.CRITERION, Role.LEVEL)
_SINGLE += (Role.TEAM, Role.REVIEWER_NAME, Role.REVIEWER_TEAM, Role.TIME)
_NOT_A_CRITERION = re.compile(
    r"(?:review|response|assessment|row|user|course|record|choice)?(?:id|no|number|index)|row|column\d+|unnamed\d+|"
    r"(?:grand)?total.*|.*total|sum|(?:average|mean|median)(?:score|grade|mark)?|max.*|.*possible|outof|weight|"
    r"percent(?:age)?|(?:first|last|full|sur|user)?name|email.*|(?:section|group|team|class|course|cohort)(?:id|name)?|"
    r"year|term|semester|week|round|attempt|status|late|type|role|age|gender|seed|levels|"
    r"date.*|timestamp|(?:start|end|completion|lastmodified)?time|time(?:spent|taken).*|.*(?:ed)(?:at|on)|"
    r"submitted|completed?|duration.*|minutes|seconds|words|wordcount"
)
# Usual names of columns that rubrics also give to criteria.
_MAY_BE_A_CRITERION = re.compile(
    "results?|values?|notes?|problem|task|project|activity|questions?|explanations?|justifications?|feedback"
)


def guess_roles(table: Table, settled: Mapping[str, Role]) -> Roles:
    """A role for every column. Those in `settled` are kept, and the rest are fitted round them."""
    named = {heading: role_of(heading) for heading in table.headings if heading not in settled}
    for heading, role in named.items():
        # "Presentation" is a criterion in many rubrics.
        may_be_either = role is Role.SUBMISSION or plain(heading) == "presenters"
        if may_be_either and _is_criterion_in_disguise(heading, table, {**named, **settled}):
            named[heading] = None
        # In French and German, a note is a score.
        is_note = role in (Role.SCORE, Role.STAFF_SCORE) and re.fullmatch(f"(?:{STAFF})?notes?", plain(heading))
        if is_note and not holds_scores(table.columns[heading]):
            named[heading] = Role.COMMENT
    disguised = _criteria_with_usual_names(table, named, settled)
    named.update(dict.fromkeys(disguised))
    for single in _SINGLE:
        rivals = [heading for heading, role in named.items() if role is single]
        rivals.sort(key=lambda heading: preference(heading, single, table.columns[heading]))
        named.update(dict.fromkeys(rivals[single not in settled.values() :], Role.IGNORE))
    roles = {heading: role for heading, role in named.items() if role} | dict(settled)
    unknown = [heading for heading in table.headings if heading not in roles]
    guessed = {heading: role_by_contents(heading, table.columns[heading]) for heading in unknown}
    guessed.update(dict.fromkeys(disguised, Role.SCORE))
    scores = [heading for heading, role in roles.items() if role is Role.SCORE]
    criteria = [heading for heading, role in guessed.items() if role is Role.SCORE]
    named_scores = [heading for heading in scores if heading not in settled]
    if len(scores) == 2 == len(named_scores):
        # "Rating" holding names beside "Points" holding numbers.
        roles.update({each: Role.LEVEL for each in scores if not holds_numbers(table.columns[each])})
        roles[scores[-1]] = roles[scores[-1]] if Role.SCORE in roles.values() else Role.SCORE
    if len(named_scores) == 1 and Role.CRITERION not in roles.values() and is_total(table, scores[0], criteria):
        roles[named_scores[0]] = Role.IGNORE
    elif named_scores or Role.LEVEL in roles.values() or (scores and Role.CRITERION in roles.values()):
        guessed.update(dict.fromkeys(criteria, Role.IGNORE))
    roles = {heading: roles.get(heading) or guessed[heading] for heading in table.headings}
    return with_private_comments(roles, settled)


def with_private_comments(roles: Roles, settled: Container[str]) -> Roles:
    comments = headings_with(roles, Role.COMMENT)
    return roles | {each: Role.STAFF_NOTE for each in questions.maybe_private(comments) if each not in settled}


def leaves_out_criteria(table: Table, roles: Roles) -> bool:
    """Whether one score column was preferred to several others that could be the criteria."""
    ignored = [heading for heading in headings_with(roles, Role.IGNORE) if role_of(heading) is None]
    could_be = sum(role_by_contents(heading, table.columns[heading]) is Role.SCORE for heading in ignored)
    return could_be > 1 and Role.CRITERION not in roles.values()


def chosen_columns(table: Table, columns: Mapping[str, str], kinds: type[Kind]) -> dict[str, Kind]:
    """What staff said that each column holds, under its exact heading."""
    chosen = {}
    for name, kind in columns.items():
        heading = name if name in table.columns else table.heading(name)
        if heading is None:
            message = f"There is no column {quoted(name)}, only {listed(table.headings, 20)}."
            raise FileError(Problem(message, table.header_row, "columns"))
        if kind not in list(kinds):
            raise FileError(Problem(f"{quoted(kind)} is not one of {', '.join(kinds)}.", choice="columns"))
        chosen[heading] = kinds(kind)
    return chosen


def chosen_roles(table: Table, columns: Mapping[str, str]) -> Roles:
    return chosen_columns(table, columns, Role)


def headings_with(roles: Roles, role: Role) -> list[str]:
    return [heading for heading, own in roles.items() if own is role]


def check_roles(table: Table, roles: Roles, *, needs_reviewer: bool = True) -> None:
    problems = []
    for what, needed in (
        ("reviewer", {Role.REVIEWER} if needs_reviewer else set()),
        ("submission", set(REVIEWED)),
        ("score", {Role.SCORE, Role.LEVEL}),
    ):
        if needed and needed.isdisjoint(roles.values()):
            problems.append(
                f"No column was recognised as the {what} among {listed(table.headings)}. "
                f"Head one “{what}”, or say which it is."
            )
    scores = headings_with(roles, Role.SCORE)
    if len(problems) == 1 and len(scores) > 1 and needs_reviewer:
        problems[0] += f" If the headings {listed(scores, 3)} name people or work, choose the shape “grid”."
    if Role.TEAM in roles.values() and {Role.SUBMISSION, Role.AUTHOR} & set(roles.values()):
        problems.append("Reviews are of a team, or of a submission and its author. Leave out one of those columns.")
    one_score = Role.CRITERION in roles.values() or Role.LEVEL in roles.values()
    for role in (*_SINGLE, *[Role.SCORE] * one_score):
        if len(rivals := headings_with(roles, role)) > 1:
            problems.append(f"Only one column can be the {role}, but {listed(rivals)} all are. Leave out the others.")
    for heading in headings_with(roles, Role.SCORE):
        if roles.get(f"{heading} (2)") is Role.SCORE and role_of(heading):
            problems.append(f"Two columns are headed {quoted(heading)}. Rename them, or leave one out.")
    if problems:
        raise FileError([Problem(problem, table.header_row, "columns") for problem in problems])


def preference(heading: str, role: Role, column: Column) -> tuple[bool, bool, int]:
    """Among several columns for one role: a full one, then the role's own name, then what identifies best."""
    order = ("name", "title", "", "id") if role in (Role.ASSIGNMENT, Role.CRITERION) else ("email", "id", "", "name")
    ending = next((end for end in order if end and plain(heading).removesuffix("address").endswith(end)), "")
    return "" in column.values, not plain(heading).startswith(role), order.index(ending)


def _is_criterion_in_disguise(heading: str, table: Table, roles: Mapping[str, Role | None]) -> bool:
    rivals = [other for other, role in roles.items() if role in REVIEWED and other != heading]
    return (
        bool(rivals)
        and not re.match("submission|.*id$", plain(heading))
        and len(table.columns[heading].values) <= limits.MAX_LEVELS
        and role_by_contents(heading, table.columns[heading]) is Role.SCORE
    )


def _criteria_with_usual_names(
    table: Table, named: Mapping[str, Role | None], settled: Mapping[str, Role]
) -> list[str]:
    """Beside a column of scores headed "Method", those headed "Problem" and "Results" are criteria too."""
    doubtful = [heading for heading in named if _MAY_BE_A_CRITERION.fullmatch(plain(heading))]
    sure = {role for heading, role in {**named, **settled}.items() if heading not in doubtful}
    if not doubtful or Role.CRITERION in sure or Role.LEVEL in sure:
        return []
    others = [heading for heading, role in named.items() if role is None]
    if not any(role_by_contents(heading, table.columns[heading]) is Role.SCORE for heading in others):
        return []
    people = (Role.REVIEWER, *REVIEWED)
    pair = [table.columns[heading] for heading, role in {**named, **settled}.items() if role in people][:3]
    pairs_repeat = not pair or len(np.unique(combined(*pair))) < 0.9 * len(table)

    def divides_the_file(column: Column) -> bool:
        """As the number of an assignment or a question does."""
        return pairs_repeat or int(np.count_nonzero(np.diff(column.codes))) < len(column.values)

    return [
        heading
        for heading in doubtful
        if holds_scores(column := table.columns[heading])
        and not (named[heading] in (Role.ASSIGNMENT, Role.CRITERION) and divides_the_file(column))
    ]


def role_by_contents(heading: str, column: Column) -> Role:
    """For a column that names nobody, under a heading that is not one of the usual ones."""
    name = plain(heading)
    filled = int((~column.blank()).sum())
    if not filled or _NOT_A_CRITERION.fullmatch(name) or re.search(r"(\b|_|[a-z](?=I))(ID|Id|id)$", heading):
        return Role.IGNORE
    if re.search(f"{COMMENT}$|^{COMMENT}", name) and not holds_numbers(column):
        return Role.COMMENT
    if questions.is_for_comments(heading) and not holds_scores(column):
        return Role.COMMENT
    if holds_scores(column):
        staff = re.search(rf"^{STAFF}\b|\b{STAFF}\)?$", heading.replace("_", " "), re.IGNORECASE)
        return Role.STAFF_SCORE if staff else Role.SCORE
    distinct = len(column.values) - ("" in column.values)
    if distinct <= 10 and questions.asks_for_a_rating(heading):
        return Role.SCORE
    if 1 < distinct <= min(10, filled / 3) and filled > 0.9 * len(column):
        return Role.SCORE
    return Role.COMMENT if any(value.count(" ") > 2 for value in column.values[:100]) else Role.IGNORE


def is_total(table: Table, total: str, parts: list[str]) -> bool:
    """Whether a column called "Score" only adds up, or averages, the criteria beside it."""
    if len(parts) < 2:
        return False
    sample = np.array(
        [
            [number(cell) for cell in table.columns[each].take(np.arange(min(200, len(table))))]
            for each in (total, *parts)
        ],
        np.float64,
    )
    added = sample[1:].sum(axis=0)
    return any(np.isclose(sample[0], each, atol=0.051).mean() > 0.9 for each in (added, added / len(parts)))
