"""Google Forms, Microsoft Forms and Qualtrics: the columns that they add, and answers that were typed by hand."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.ids import name_key, team_key
from peergrade.exchange.problems import Findings
from peergrade.exchange.reviews import plain as plain_file
from peergrade.exchange.reviews import questions, times
from peergrade.exchange.reviews.contents import Holds, holds
from peergrade.exchange.reviews.mapping import Roles, headings_with
from peergrade.exchange.reviews.result import Extract, combined, grouped
from peergrade.exchange.tables import Column, Table
from peergrade.exchange.tables.cells import Row, distinct_heading

GOOGLE, MICROSOFT, QUALTRICS = "Google Forms responses", "Microsoft Forms responses", "Qualtrics responses"

_TIMESTAMPS = ("Timestamp", "Zeitstempel", "Horodateur", "Marca temporal", "Carimbo de data/hora", "Tijdstempel")
_SENT = ("Completion time", "RecordedDate", *_TIMESTAMPS)
_QUIZ = re.compile(
    r"(Points|Feedback) - .*|Total (points|score)|Quiz feedback|Grade posted time|.*\[(Score|Feedback)\]"
)
_BOOKKEEPING = re.compile(
    "id|(?:start|completion|lastmodified)time|(?:start|end|recorded)date|status|ipaddress|progress|durationinseconds"
    "|finished|responseid|recipient(?:last|first)name|externalreference|location(?:lat|long)itude"
    "|distributionchannel|userlanguage"
)


def fit(headings: Row) -> int:
    """How much a row of headings looks like that of reviews."""
    roles, names = set(map(role_of, headings)), set(map(plain, headings))
    return (
        (Role.REVIEWER in roles or any(map(questions.asks_own_name, headings)))
        + (not roles.isdisjoint(REVIEWED) or any(map(questions.asks_whose, headings)))
        + 2 * (not names.isdisjoint(map(plain, _SENT)))
    )


def which_form(table: Table) -> str | None:
    if table.heading("Start time") and table.heading("Completion time"):
        return MICROSOFT
    if table.heading("RecordedDate") and table.heading("ResponseId"):
        return QUALTRICS
    stamp, roles = table.heading(*_TIMESTAMPS), {each: role_of(each) for each in table.headings}
    if Role.CRITERION in roles.values():
        return None
    first = table.headings[0]
    explicit = any(role is Role.REVIEWER and not questions.asks_own_name(each) for each, role in roles.items())
    explicit |= Role.REVIEWER in roles.values() and not set(REVIEWED).isdisjoint(roles.values())
    # The heading is translated, but the time always comes first.
    return (
        GOOGLE if stamp == first or (not explicit and (stamp or holds(table.columns[first]) is Holds.TIMES)) else None
    )


def with_questions_as_headings(table: Table) -> Table:
    """Qualtrics heads a column "Q3", and puts the question and an id of its own in the next two rows."""
    ids = table.column("ResponseId")
    extra = ids.where(lambda value: value == "Response ID" or value.startswith('{"ImportId"'))
    columns: dict[str, Column] = {}
    for heading, column in table.columns.items():
        if heading == "RecipientEmail":
            heading = "Email"
        elif ids[0] == "Response ID" and not _BOOKKEEPING.fullmatch(plain(heading)):
            heading = " ".join(column[0].split()) or heading
        columns[distinct_heading(heading, columns)] = column
    return replace(table, columns=columns).take(~extra)


def own_roles(table: Table, chosen: Roles) -> Roles:
    """The columns that the form adds by itself."""
    roles = {
        each: Role.IGNORE for each in table.headings if _QUIZ.fullmatch(each) or _BOOKKEEPING.fullmatch(plain(each))
    }
    first = table.headings[0]
    if sent := table.heading(*_SENT) or (first if holds(table.columns[first]) is Holds.TIMES else None):
        roles[sent] = Role.IGNORE if Role.TIME in chosen.values() else Role.TIME
    total = table.heading("Score")
    if total and table.headings.index(total) < 3 and any(" / " in each for each in table.columns[total].values):
        roles[total] = Role.IGNORE
    return roles


def extract(table: Table, roles: Roles, dates: str, findings: Findings) -> Extract:
    """As the plain file, but a name may be typed in several ways, and the later of two responses counts."""
    [who] = headings_with(roles, Role.REVIEWER)
    for row in table.rows[table.columns[who].where(lambda value: plain(value) == "anonymous")][:1]:
        message = "The response is anonymous, so nobody can be paid for it. Choose a column that names the reviewer."
        findings.add(message, int(row), "columns")
    table = _respelt(table, [who, *headings_with(roles, Role.AUTHOR)], name_key)
    table = _respelt(table, headings_with(roles, Role.TEAM), team_key)
    for sent in headings_with(roles, Role.TIME):
        same = [each for each, role in roles.items() if role in (Role.ASSIGNMENT, Role.REVIEWER, *REVIEWED)]
        review = grouped(combined(*(table.columns[each] for each in same[:3])))[1]
        table = table.take(times.oldest_first(table.columns[sent], review, dates, findings))
    found = plain_file.extract(table, roles, findings)

    def by_reviewer(role: Role) -> dict[str, str]:
        answers = (zip(table.columns[who], table.columns[each], strict=True) for each in headings_with(roles, role))
        return {key.lower() if "@" in key else key: value for pairs in answers for key, value in pairs if value}

    names = by_reviewer(Role.REVIEWER_NAME)
    # The author is typed as a name, and the reviewer is an address: where the form gives both, join them.
    owners: dict[str, set[str]] = {}
    for key, name in names.items():
        owners.setdefault(name_key(name), set()).add(key)

    def identified(name: str) -> str:
        return next(iter(same)) if len(same := owners.get(name_key(name), ())) == 1 else name

    peers = replace(found.peers, author=found.peers.author.mapped(identified)) if owners else found.peers
    in_order = Role.TIME in roles.values()
    return replace(found, peers=peers, names=names, in_time_order=in_order, own_teams=by_reviewer(Role.REVIEWER_TEAM))


def _respelt(table: Table, headings: list[str], key: Callable[[str], str]) -> Table:
    """Each name in these columns in its commonest spelling."""
    uses: Counter[str] = Counter()
    for column in map(table.columns.__getitem__, headings):
        uses.update(
            dict(zip(column.values, np.bincount(column.codes, minlength=len(column.values)).tolist(), strict=True))
        )
    spelling = {key(name): name for name in sorted(sorted(uses, reverse=True), key=uses.__getitem__)}
    respelt = {each: table.columns[each].mapped(lambda name: spelling[key(name)]) for each in headings}
    return replace(table, columns=table.columns | respelt)
