"""Which column of a class list holds what: by its heading or, since headings are translated, by its cells."""

import re
from collections.abc import Mapping
from enum import StrEnum

from peergrade.exchange.headings import is_familiar, plain
from peergrade.exchange.ids import EMAIL
from peergrade.exchange.problems import FileError, Problem, listed
from peergrade.exchange.reviews.mapping import chosen_columns
from peergrade.exchange.tables import Column, Table
from peergrade.exchange.tables.cells import Row


class Detail(StrEnum):
    """What a column of a class list holds."""

    NAME = "name"
    FIRST_NAME = "first_name"
    LAST_NAME = "last_name"
    EMAIL = "email"
    ID = "id"
    LOGIN = "login"
    LMS_ID = "lms_id"
    SECTION = "section"
    TEAM = "team"
    ROLE = "role"
    IGNORE = "ignore"


Details = dict[str, Detail]

DETAIL_NAMES = {
    Detail.NAME: "Full name",
    Detail.FIRST_NAME: "First name",
    Detail.LAST_NAME: "Last name",
    Detail.EMAIL: "Email address",
    Detail.ID: "Student id",
    Detail.LOGIN: "LMS login",
    Detail.LMS_ID: "LMS id",
    Detail.SECTION: "Section",
    Detail.TEAM: "Team",
    Detail.ROLE: "Role",
    Detail.IGNORE: "Leave out",
}
# Where several columns fit, the earliest pattern wins.
_PATTERNS = {
    Detail.FIRST_NAME: ["(?:student)?(?:first|given|fore)names?|first|vorname|prenom|nombre|nome|voornaam"],
    Detail.LAST_NAME: ["(?:student)?(?:last|sur|family)name|last|nachname|nomdefamille|nom|apellidos?|achternaam"],
    Detail.NAME: [
        "student",
        "name",
        "(?:student)?(?:full|display|sortable)?names?",
        "person|participant|learner|member",
    ],
    Detail.EMAIL: ["emailaddress", "email", "(?:student|school|university)email(?:address)?"],
    Detail.ID: [
        "sisuserid",
        "idnumber",
        "studentid",
        "student(?:number|no)|externalid",
        "orgdefinedid|sid|uin|uid|emplid|bannerid|matricul[ae]|matri(?:kel|culation|c)(?:nummer|number|no)|(?:roll|reg(?:istration)?)(?:number|no)",
        "userid",
        "id",
    ],
    Detail.LOGIN: ["sisloginid", "username", "login(?:id)?", "netid"],
    Detail.LMS_ID: ["canvas(?:user)?id"],
    Detail.SECTION: [
        "sections?",
        "section(?:name|number)|(?:lab|tutorial)(?:section|group)",
        "groups?|gruppen|groupes|grupos",
    ],
    Detail.TEAM: ["(?:project)?teams?(?:name|number|no)?", "projectgroups?|group(?:name|number|no)"],
    Detail.ROLE: ["roles?"],
}
_NAMES = (Detail.NAME, Detail.FIRST_NAME, Detail.LAST_NAME)
_AN_ID = re.compile(r"(?=\S*\d)[^\s@.,/:]{3,}")
_A_NAME = re.compile(r"[^\W\d_][^@]{0,80}[ ,][^@]{1,80}")


def _key(heading: str) -> str:
    return plain(re.sub(r"\([^()]*\)\s*$", "", heading[:300]))


def fit(headings: Row) -> int:
    """How much a row of headings looks like that of a class list."""
    keys = set(map(_key, headings))
    return sum(any(re.fullmatch("|".join(own), key) for key in keys) for own in _PATTERNS.values())


def is_canvas(table: Table) -> bool:
    return bool(table.heading("SIS Login ID") and table.heading("ID"))


def find_details(table: Table, columns: Mapping[str, str]) -> Details:
    """A `Detail` for every column. Those in `columns` were given by staff."""
    chosen = chosen_columns(table, columns, Detail)
    found = dict(chosen)
    if is_canvas(table) and Detail.LMS_ID not in found.values():
        found.setdefault(table.heading("ID") or "", Detail.LMS_ID)
    keys = {heading: _key(heading) for heading in table.headings}
    for detail, patterns in _PATTERNS.items():
        fitting = [each for own in patterns for each in keys if each not in found and re.fullmatch(own, keys[each])]
        if detail is Detail.ID:
            # Microsoft Forms and spreadsheets number their rows under "ID".
            fitting = [each for each in fitting if not (keys[each] == "id" and table.heading("Completion time"))]
        if fitting and detail not in found.values():
            found[next((each for each in fitting if any(table.columns[each].values)), fitting[0])] = detail
    _settle_names(found, chosen)
    _add_by_contents(table, found)
    return {heading: found.get(heading, Detail.IGNORE) for heading in table.headings}


def check_details(table: Table, found: Details) -> None:
    for detail in (each for each in Detail if each not in (Detail.SECTION, Detail.IGNORE)):
        if len(rivals := [each for each in found if found[each] is detail]) > 1:
            message = f"Only one column can be the {DETAIL_NAMES[detail].lower()}, but {listed(rivals)} all are."
            raise FileError(Problem(message, table.header_row, "columns"))


def _settle_names(found: Details, chosen: Details) -> None:
    """A whole name is better than one half, and both halves are better still."""
    where = {detail: heading for heading, detail in found.items()}
    halves = [where[each] for each in _NAMES[1:] if each in where]
    if Detail.NAME not in where or not halves:
        return
    whole = where[Detail.NAME]
    if (
        plain(whole) == "name"
        and whole not in chosen
        and [plain(each) for each in halves] in (["vorname"], ["surname"])
    ):
        found[whole] = Detail.LAST_NAME if Detail.FIRST_NAME in where else Detail.FIRST_NAME
        return
    for heading in [whole] if len(halves) == 2 and whole not in chosen else halves:
        found[heading] = chosen.get(heading, Detail.IGNORE)


def _add_by_contents(table: Table, found: Details) -> None:
    def free() -> list[str]:
        return [each for each in table.headings if each not in found and any(table.columns[each].values)]

    if Detail.EMAIL not in found.values():
        # Canvas has no column of addresses, but its logins often are.
        addresses = [each for each in free() if _share(table.columns[each], EMAIL) >= 0.5]
        found.update(dict.fromkeys(addresses[:1], Detail.EMAIL))
    unheaded = not any(map(is_familiar, table.headings)) and not fit(table.headings)
    if Detail.ID not in found.values() and not is_canvas(table):
        ids = [each for each in free() if unheaded or re.search(r"(?i)id\b|number|\bno\b", each)]
        ids = [each for each in ids if _share(table.columns[each], _AN_ID, whole=True) == 1]
        ids = [each for each in ids if len(table.columns[each].values) * 2 > len(table)]
        found.update(dict.fromkeys(ids[:1], Detail.ID))
    if not set(_NAMES).isdisjoint(found.values()):
        return
    words = [each for each in free() if not any("@" in value for value in table.columns[each].values)]
    if not unheaded:
        varied = [each for each in words if len(table.columns[each].values) * 5 > 4 * len(table)]
        names = [each for each in varied if _share(table.columns[each], _A_NAME, whole=True) > 0.8]
        found.update(dict.fromkeys(names[:1], Detail.NAME))
        return
    lettered = [each for each in words if any(map(str.isalpha, "".join(table.columns[each].values[:100])))]
    if lettered and _share(table.columns[lettered[0]], _A_NAME, whole=True) > 0.5:
        found[lettered[0]] = Detail.NAME
        return
    # A number is half of a name only straight after the other half, as in "Student,01".
    after = words[words.index(lettered[0]) :][:2] if lettered else []
    if len(after) == 2 and (after[1] in lettered or len(table.columns[after[1]].values) == len(table) > 1):
        found.update(zip(after, _NAMES[1:], strict=True))
    else:
        found.update(dict.fromkeys((lettered or words * (len(table.columns) == 1))[:1], Detail.NAME))


def _share(column: Column, pattern: re.Pattern[str], *, whole: bool = False) -> float:
    """Of the cells that are filled in."""
    test = pattern.fullmatch if whole else pattern.search
    return float(column.where(lambda value: test(value[:400])).sum() / max(1, (~column.blank()).sum()))
