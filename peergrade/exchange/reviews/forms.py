"""Google Forms and Microsoft Forms: wide form, with the form's own columns and questions for headings."""

import re
from dataclasses import replace

from peergrade.exchange.headings import Role, plain, role_of
from peergrade.exchange.ids import name_key
from peergrade.exchange.problems import Findings
from peergrade.exchange.reviews import plain as plain_file
from peergrade.exchange.reviews.mapping import Roles, headings_with
from peergrade.exchange.reviews.result import Extract
from peergrade.exchange.tables import Table

GOOGLE, MICROSOFT = "Google Forms responses", "Microsoft Forms responses"

_TIMESTAMPS = (
    "Timestamp",
    "Zeitstempel",
    "Horodateur",
    "Marca temporal",
    "Carimbo de data/hora",
    "Tijdstempel",
)
_QUIZ = re.compile(
    r"(Points|Feedback) - .*|Total (points|score)|Quiz feedback|Grade posted time|.*\[(Score|Feedback)\]"
)
_WHOSE = re.compile(
    r"\b(whose|whom?)\b|\b(which|name of|id of|number of)\b.*\b"
    r"(student|author|submission|essay|work|group|team|"
    r"peer|presenter|presentation|person|classmate|paper)\b|\b(reviewing|reviewed|assessing|assessed|author)\b",
    re.IGNORECASE,
)
_SELF = re.compile(
    r"^(what is |enter )?your (own |full |student )*(name|id|number|e-?mail)|^name( ?2| \(2\))?$",
    re.IGNORECASE,
)


def which_form(table: Table) -> str | None:
    if table.heading("Start time") and table.heading("Completion time"):
        return MICROSOFT
    stamp, roles = table.heading(*_TIMESTAMPS), set(map(role_of, table.headings))
    if stamp and Role.CRITERION not in roles and (stamp == table.headings[0] or Role.REVIEWER not in roles):
        return GOOGLE
    return None


def own_roles(table: Table, chosen: Roles) -> Roles:
    """The roles that the form's layout settles, short of any that staff have given to other columns."""
    roles = {heading: Role.IGNORE for heading in table.headings if _QUIZ.fullmatch(heading)}
    roles |= {stamp: Role.IGNORE} if (stamp := table.heading(*_TIMESTAMPS)) else {}
    quiz_total = table.heading("Score")
    if (
        quiz_total
        and table.headings.index(quiz_total) < 3
        and any(" / " in each for each in table.columns[quiz_total].values)
    ):
        roles[quiz_total] = Role.IGNORE
    questions = [heading for heading in table.headings if heading not in roles and heading not in chosen]
    taken = {*map(role_of, questions), *chosen.values()}
    explicit = any(role_of(each) is Role.REVIEWER and not _SELF.match(each) for each in questions)
    if Role.REVIEWER not in chosen.values() and not explicit:
        addresses = [each for each in questions if _holds_addresses(table, each) and not _WHOSE.search(each)]
        addresses = [each for each in addresses if role_of(each) is not Role.AUTHOR]
        typed = [each for each in questions if _SELF.match(each) and any(table.columns[each].values)]
        roles.update(dict.fromkeys(typed, Role.IGNORE))
        roles.update(dict.fromkeys((addresses + typed)[:1], Role.REVIEWER))
    if taken.isdisjoint({Role.SUBMISSION, Role.AUTHOR}):
        whose = [each for each in questions if each not in roles and _WHOSE.search(each)]
        roles.update(dict.fromkeys(whose[:1], Role.AUTHOR))
    return roles


def _holds_addresses(table: Table, heading: str) -> bool:
    return bool(table.columns[heading].where(lambda value: "@" in value).mean() > 0.5)


def extract(table: Table, roles: Roles, findings: Findings) -> Extract:
    found = plain_file.extract(table, roles, findings)
    reviewers = table.columns[headings_with(roles, Role.REVIEWER)[0]]
    for row in table.rows[reviewers.where(lambda value: plain(value) == "anonymous")][:1]:
        findings.add(
            "The response is anonymous, so nobody can be paid for it. Choose a column that names the reviewer.",
            int(row),
            "columns",
        )
    named = next((each for each in table.headings if _SELF.match(each) and roles[each] is Role.IGNORE), None)
    names = (
        {who.lower(): name for who, name in zip(reviewers, table.columns[named], strict=True) if name} if named else {}
    )
    # The author is typed as a name, and the reviewer is an address: where the form gives both, join them.
    owners: dict[str, set[str]] = {}
    for who, name in names.items():
        owners.setdefault(name_key(name), set()).add(who)

    def identified(name: str) -> str:
        return next(iter(same)) if len(same := owners.get(name_key(name), ())) == 1 else name

    peers = found.peers
    if Role.SUBMISSION not in roles.values():
        spelling = {name_key(name): name for name in sorted(peers.author.values, reverse=True)}
        authors = peers.author.mapped(lambda name: spelling[name_key(name)])
        peers = replace(peers, submission=authors, author=authors)
    peers = replace(peers, author=peers.author.mapped(identified))
    return replace(found, peers=peers, names=names, in_time_order=True)
