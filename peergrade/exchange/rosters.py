"""Class lists: a Canvas gradebook, a Moodle participants list or grade export, or a plain list."""

import re
from dataclasses import dataclass
from typing import IO

from peergrade.exchange.headings import is_familiar, plain
from peergrade.exchange.ids import EMAIL, checked_ids, without_added_point
from peergrade.exchange.problems import FileError, Findings, counted, in_rows, listed, quoted
from peergrade.exchange.tables import Column, Table, read_table

MAX_PEOPLE = 200_000

_FIRST = ("First name", "Given name", "Forename", "Vorname", "Prénom", "Nombre", "Nome", "Voornaam")
_LAST = (
    "Last name",
    "Surname",
    "Family name",
    "Nachname",
    "Nom de famille",
    "Nom",
    "Apellido(s)",
    "Achternaam",
)
_ID = ("SIS User ID", "ID number", "Student ID", "Student number", "External ID", "User ID")
_ROLES = {
    "": "",
    **dict.fromkeys(("student", "learner"), "student"),
    **dict.fromkeys(("assistant", "ta", "teachingassistant", "tutor", "noneditingteacher"), "assistant"),
    **dict.fromkeys(("instructor", "teacher", "lecturer", "professor"), "instructor"),
}


@dataclass(frozen=True)
class Person:
    row: int
    name: str
    email: str
    external_id: str
    login: str
    lms_id: str
    section: str
    role: str


@dataclass(frozen=True)
class Roster:
    format: str
    people: list[Person]
    notes: list[str]


def read_roster(file: IO[bytes], *, sheet: str = "", encoding: str = "") -> Roster:
    table = read_table(file, sheet=sheet, encoding=encoding, header_optional=True)
    if len(table) > MAX_PEOPLE:
        raise FileError(f"A roster may hold {MAX_PEOPLE:,} people; this has {len(table):,} rows.")
    findings = Findings(table.notes)
    canvas = bool(table.heading("SIS Login ID") and table.heading("ID"))
    moodle = not canvas and bool(table.heading(*_FIRST) and table.heading("Email address", "Groups", "ID number"))
    people = _people(table, canvas, findings)
    if canvas:
        people = _without_canvas_extras(people, findings)
    if moodle and not table.heading("Role", "Roles"):
        findings.notes.append("Moodle's list gives no roles, so any staff in it are added as students.")
    people = _checked(people, findings)
    findings.refuse_if_any()
    if not people:
        raise FileError("The file lists nobody.")
    kind = "Canvas gradebook" if canvas else "Moodle participants list" if moodle else "Plain list of people"
    return Roster(kind, people, findings.notes)


def _people(table: Table, canvas: bool, findings: Findings) -> list[Person]:
    def ids(what: str, *names: str) -> Column:
        column = without_added_point(table.column(*names), what, findings)
        return checked_ids(column, table.rows, what, findings, optional=True)

    emails, names = _emails(table), _names(table).mapped(lambda name: " ".join(name.split()))
    external_ids = ids("id", *_ID, *(() if canvas else ("ID",)))
    if not any(map(is_familiar, table.headings)) and not any(names.values):
        names, external_ids = _unheaded(table, external_ids, findings)
    logins = ids("login", "SIS Login ID", "Username", "Login", "Login ID")
    lms_ids = ids("Canvas id", "Canvas ID", *(("ID",) if canvas else ()))
    sections = table.column("Section", "Sections", "Groups", "Group", "Gruppen", "Groupes", "Grupos")
    people = []
    for row, name, cell, external_id, login, lms_id, section, role in zip(
        *(table.rows.tolist(), names, emails, external_ids, logins, lms_ids, sections),
        table.column("Role", "Roles"),
        strict=True,
    ):
        address = EMAIL.search(cell[:400])
        rest = cell.replace(address[0], "").strip(' <>"') if address else cell
        if rest and (not address or "@" in rest):
            findings.add(f"{quoted(cell)} is not one email address.", row)
        if plain(role) not in _ROLES:
            findings.add(f"The role {quoted(role)} is not student, assistant or instructor.", row)
        email = address[0].removeprefix("mailto:").lower() if address else ""
        people.append(
            Person(row, name or rest, email, external_id, login, lms_id, section, _ROLES.get(plain(role), ""))
        )
    return people


def _emails(table: Table) -> Column:
    """By its heading or, since headings are translated, by what it holds."""
    if heading := table.heading("Email address", "Email", "Student email"):
        return table.columns[heading]
    for column in table.columns.values():
        if column.where(lambda value: EMAIL.search(value[:400])).sum() * 2 >= max(1, (~column.blank()).sum()):
            return column.mapped(lambda value: value if "@" in value or len(table.columns) == 1 else "")
    return table.column()


def _names(table: Table) -> Column:
    if table.heading(*_FIRST) or table.heading(*_LAST):
        return Column.of(map(_spaced, table.column(*_FIRST), table.column(*_LAST)))
    return table.column("Student", "Name", "Full name", "Student name")


def _spaced(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _unheaded(table: Table, no_ids: Column, findings: Findings) -> tuple[Column, Column]:
    """Names and ids where no heading says which is which: an id has a digit and no space."""
    others = [column for column in table.columns.values() if not any("@" in value for value in column.values)]
    ids = [each for each in others if all(re.fullmatch(r"(?=\S*\d)\S{3,}", value) for value in each.values)][:1]
    names = [column for column in others if column not in ids][:2]
    return (
        Column.of(map(_spaced, *names)) if names else table.column(),
        checked_ids(ids[0], table.rows, "id", findings) if ids else no_ids,
    )


def _without_canvas_extras(people: list[Person], findings: Findings) -> list[Person]:
    """The posting row, the Points Possible row and the test student are not people."""
    people = [each for each in people if each.lms_id or each.login or each.name not in ("", "Points Possible")]
    for each in people:
        if not (each.lms_id or each.login):
            findings.add(
                f"{quoted(each.name)} has no Canvas ID or login. Delete the row if it is not a student.", each.row
            )
    tests = [each for each in people if each.name in ("Student, Test", "Test Student") and not each.external_id]
    if tests:
        findings.notes.append(f"Canvas's test student was left out ({in_rows(each.row for each in tests)}).")
    return [each for each in people if each not in tests]


def _checked(people: list[Person], findings: Findings) -> list[Person]:
    seen: dict[tuple[str, str], Person] = {}
    kept, repeats = [], []
    for person in people:
        fields = {
            "email": person.email,
            "id": person.external_id,
            "login": person.login,
            "Canvas id": person.lms_id,
        }
        keys = [key for key in fields.items() if key[1]] or [("name", person.name)]
        if keys[0][0] == "name" and not plain(person.name):
            findings.add("There is no name, email address or id. Is the column's heading missing?", person.row)
        clash = next((key for key in keys if key in seen), None)
        if clash is None:
            seen.update(dict.fromkeys(keys, person))
            kept.append(person)
        elif all(vars(seen[clash])[each] == vars(person)[each] for each in ("name", "email", "external_id", "role")):
            repeats.append(person.row)
        else:
            message = f"The {clash[0]} {quoted(clash[1])} is also in row {seen[clash].row}, with other details."
            findings.add(f"{message} Correct or delete one of them.", person.row)
    if repeats:
        findings.notes.append(f"{counted(len(repeats), 'repeated row')} counted once ({in_rows(repeats)}).")
    if unreachable := [each.name or each.external_id or each.login for each in kept if not each.email]:
        findings.notes.append(f"No email address, so no invitation can be sent, for {listed(unreachable, 3)}.")
    return kept
