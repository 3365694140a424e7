"""Which column names the reviewer and which the reviewed, where the headings are a form's questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.ids import team_key
from peergrade.exchange.reviews import questions
from peergrade.exchange.reviews.contents import Holds, holds, holds_names, mostly_among, mostly_equal, names_in
from peergrade.exchange.reviews.mapping import Roles, headings_with, preference
from peergrade.exchange.reviews.result import determines
from peergrade.exchange.tables import Column, Table


@dataclass(frozen=True)
class Known:
    """What a course knows beforehand: its people's `name_key`s, and its teams' `team_key`s."""

    people: frozenset[str] = field(default_factory=frozenset)
    teams: frozenset[str] = field(default_factory=frozenset)


def respondent_roles(table: Table, free: Sequence[str], settled: Mapping[str, Role]) -> Roles:
    """Among the `free` columns, those in which respondents say who they are."""
    roles: Roles = {}
    named = [each for each in free if holds(table.columns[each]) is not Holds.NOTHING]
    reviewer = next(iter(headings_with(dict(settled), Role.REVIEWER)), None)
    if reviewer is None and (reviewer := _reviewer(table, named)):
        roles[reviewer] = Role.REVIEWER
    for heading in free:
        if heading in roles:
            continue
        if questions.asks_own_team(heading) and not questions.asks_for_a_judgement(heading):
            roles[heading] = Role.REVIEWER_TEAM
        elif reviewer and _is_own_detail(heading, table.columns[heading], table.columns[reviewer]):
            is_name = "name" in plain(heading) and heading in named and not questions.is_not_a_rating(heading)
            roles[heading] = Role.REVIEWER_NAME if is_name else Role.IGNORE
    for single in (Role.REVIEWER_NAME, Role.REVIEWER_TEAM):
        roles.update(dict.fromkeys(headings_with(roles, single)[single not in settled.values() :], Role.IGNORE))
    return roles


def _is_about_another(heading: str) -> bool:
    if questions.is_a_bare_name(heading) or role_of(heading) is Role.REVIEWER:
        return False
    if questions.names_a_peer(heading):
        return True
    return not questions.asks_own_name(heading) and (role_of(heading) in REVIEWED or questions.asks_whose(heading))


def _reviewer(table: Table, headings: list[str]) -> str | None:
    own = [each for each in headings if not _is_about_another(each)]
    explicit = [each for each in own if role_of(each) is Role.REVIEWER and not questions.asks_own_name(each)]
    explicit.sort(key=lambda each: preference(each, Role.REVIEWER, table.columns[each]))
    own = [each for each in own if not questions.names_staff(each) and table.columns[each].blank().mean() < 0.5]
    addresses = [each for each in own if holds(table.columns[each]) is Holds.ADDRESSES]
    typed = [each for each in own if questions.asks_own_name(each) and not questions.asks_for_a_judgement(each)]
    bare = [each for each in own if questions.is_a_bare_name(each) and holds_names(table.columns[each])]
    # "Student email" may be either party's, so anything plainer goes first.
    unclear = [each for each in addresses + bare if role_of(each) is Role.AUTHOR]
    ranked = [each for each in explicit + addresses + typed + bare if each not in unclear] + unclear
    return next(
        (each for each in ranked if plain(each) != "id" and any(map(_is_someone, table.columns[each].values))), None
    )


def _is_someone(value: str) -> bool:
    return plain(value) not in ("", "anonymous")


def _is_own_detail(heading: str, column: Column, reviewer: Column) -> bool:
    if _is_about_another(heading):
        return False
    if role_of(heading) is Role.REVIEWER or (questions.asks_own_name(heading) and holds(column) is not Holds.SENTENCES):
        return True
    if not (questions.is_a_bare_name(heading) and holds_names(column)):
        return False
    if names_in(column) & names_in(reviewer):
        return mostly_equal(column, reviewer)
    return determines(reviewer, column) and determines(column, reviewer)


def reviewed_roles(table: Table, free: Sequence[str], settled: Mapping[str, Role], known: Known) -> Roles:
    """Among the `free` columns, the one that says whose work it is. Its rivals are left out."""
    own = [table.columns[each] for each, role in settled.items() if role in (Role.REVIEWER, Role.REVIEWER_NAME)]
    reviewer = next((table.columns[each] for each in headings_with(dict(settled), Role.REVIEWER)), None)
    people = set(known.people).union(*map(names_in, own))
    weights = {each: _weight(each, table.columns[each], reviewer, people, known) for each in free}
    rivals = sorted((each for each in free if weights[each] >= 2), key=lambda each: -weights[each])
    roles = dict.fromkeys(rivals, Role.IGNORE)
    if not set(REVIEWED).isdisjoint(settled.values()):
        return {
            each: role
            for each, role in roles.items()
            if role_of(each) not in REVIEWED or role_of(each) in settled.values()
        }
    if not rivals:
        return {}
    best = rivals[0]
    roles[best] = subject_role(best, table.columns[best], known)
    other = {Role.SUBMISSION: Role.AUTHOR, Role.AUTHOR: Role.SUBMISSION}.get(roles[best])
    if other and (second := next((each for each in rivals[1:] if role_of(each) is other), None)):
        roles[second] = other
    return roles


def _weight(heading: str, column: Column, reviewer: Column | None, people: set[str], known: Known) -> float:
    """The evidence that a column names the reviewed. 2 is enough."""
    kind, usual = holds(column), role_of(heading)
    asked = questions.asks_whose(heading)
    if kind in (Holds.NOTHING, Holds.TIMES) or (kind is Holds.SENTENCES and not (asked and _repeats(column))):
        return 0
    if (usual and usual not in REVIEWED) or questions.names_staff(heading) or questions.is_for_comments(heading):
        return 0
    team = questions.names_a_team(heading)
    if kind is Holds.SCORES:
        # Teams and submissions are often numbered, but "Presenters" over 8, 9 and 10 is a criterion.
        numbered = (
            asked or questions.asks_for_an_id(heading) or plain(heading) in ("team", "group", "submission", "author")
        )
        numbered |= usual is Role.AUTHOR and not plain(heading).endswith("s")
        if questions.asks_for_a_judgement(heading) or not numbered:
            return 0
    varies = reviewer is not None and not determines(reviewer, column)
    if asked or (usual and not questions.is_a_bare_name(heading)):
        weight = 3.0
    elif questions.names_a_peer(heading) or usual:
        weight = 2.0
    else:
        weight = 2.0 * (varies and (team or questions.is_a_bare_name(heading) or is_of_teams(column, known)))
    if plain(heading) == "id":
        return 0
    among_people = kind is not Holds.SCORES and mostly_among(column, people)
    return (
        weight + 2 * among_people + varies / 2 - (team and weight > 2) / 4 - float(column.blank().mean()) * (weight > 2)
    )


def _repeats(column: Column) -> bool:
    return len(column.values) * 2 <= len(column)


def subject_role(heading: str, column: Column, known: Known) -> Role:
    """Whether a column of the reviewed names teams, pieces of work or people."""
    if is_of_teams(column, known) or (questions.names_a_team(heading) and not mostly_among(column, set(known.people))):
        return Role.TEAM
    if role_of(heading) is Role.SUBMISSION or (holds(column) is Holds.SCORES and questions.names_work(heading)):
        return Role.SUBMISSION
    return Role.AUTHOR


def is_of_teams(column: Column, known: Known) -> bool:
    names = [name for name in column.values[:200] if name]
    teams = sum(
        questions.is_a_team_name(name) or (not name.isdigit() and team_key(name) in known.teams) for name in names
    )
    return teams * 2 > len(names)
