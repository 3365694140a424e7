"""From a class list's columns to its people."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import IO

from peergrade.exchange.headings import plain
from peergrade.exchange.ids import EMAIL, checked_ids, without_added_point
from peergrade.exchange.problems import FileError, Findings, counted, in_rows, listed, quoted
from peergrade.exchange.rosters.columns import Detail, Details, check_details, find_details, fit, is_canvas
from peergrade.exchange.tables import Column, Table, read_table

MAX_PEOPLE = 200_000
# One more than a course allows, so that the list is refused there and not cut short here.
_MOST_SECTIONS = 201
CANVAS, MOODLE, PLAIN = "Canvas gradebook", "Moodle participants list", "Plain list of people"

_ADDRESS = re.compile(r"[^\s@<>,;()\[\]]+@[^\s@<>,;()\[\]]+\.[^\s@<>,;()\[\]]+")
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
    # Any beside `section`.
    sections: tuple[str, ...] = ()
    team: str = ""


@dataclass(frozen=True, eq=False)
class RosterSource:
    format: str
    table: Table
    details: Details


@dataclass(frozen=True)
class Roster:
    format: str
    people: list[Person]
    notes: list[str]


def read_roster(file: IO[bytes], *, sheet: str = "", encoding: str = "") -> Roster:
    return people_in(recognise_roster(file, sheet=sheet, encoding=encoding))


def recognise_roster(
    file: IO[bytes],
    *,
    sheet: str = "",
    encoding: str = "",
    header_row: int = 0,
    columns: Mapping[str, str] | None = None,
) -> RosterSource:
    table = read_table(file, sheet=sheet, encoding=encoding, header_optional=True, header_row=header_row, fit=fit)
    if len(table) > MAX_PEOPLE:
        raise FileError(f"A roster may hold {MAX_PEOPLE:,} people; this has {len(table):,} rows.")
    details = find_details(table, columns or {})
    headed = any(details[each] is Detail.FIRST_NAME and fit([each]) for each in details)
    moodle = headed and table.heading("Email address", "Groups", "ID number")
    return RosterSource(CANVAS if is_canvas(table) else MOODLE if moodle else PLAIN, table, details)


def people_in(source: RosterSource) -> Roster:
    check_details(source.table, source.details)
    findings = Findings(source.table.notes)
    people = _people(source, findings)
    if source.format == CANVAS:
        people = _without_canvas_extras(people, findings)
    if source.format == MOODLE and Detail.ROLE not in source.details.values():
        findings.notes.append("Moodle's list gives no roles, so any staff in it are added as students.")
    if unused := [heading for heading, detail in source.details.items() if detail is Detail.IGNORE]:
        findings.notes.append(f"Columns left out: {listed(unused, 60)}.")
    people = _checked(people, findings)
    findings.refuse_if_any()
    if not people:
        raise FileError("The file lists nobody.")
    return Roster(source.format, people, findings.notes)


def _people(source: RosterSource, findings: Findings) -> list[Person]:
    table = source.table

    def columns(detail: Detail) -> list[Column]:
        return [table.columns[each] for each, own in source.details.items() if own is detail] or [table.column()]

    def ids(detail: Detail, what: str) -> Column:
        column = without_added_point(columns(detail)[0], what, findings)
        if all(value.startswith("#") and value[1:].replace(".", "").isalnum() for value in column.values if value):
            # Brightspace puts # before each id, so that a spreadsheet keeps it as text.
            column = column.mapped(lambda value: value.removeprefix("#"))
        return checked_ids(column, table.rows, what, findings, optional=True)

    [whole], [first], [last] = map(columns, (Detail.NAME, Detail.FIRST_NAME, Detail.LAST_NAME))
    [emails], [roles], [teams] = map(columns, (Detail.EMAIL, Detail.ROLE, Detail.TEAM))
    external_ids, logins, lms_ids = ids(Detail.ID, "id"), ids(Detail.LOGIN, "login"), ids(Detail.LMS_ID, "Canvas id")
    headed = [each for each, own in source.details.items() if own is Detail.EMAIL and "mail" in plain(each)]
    with_names = not headed and emails.where(lambda cell: "@" in cell and " " in cell).sum() * 2 > len(table)
    sections, people = columns(Detail.SECTION), []
    alone = {name for each in sections for name in each.values} if source.format != PLAIN else set()
    for at, row in enumerate(table.rows.tolist()):
        name = " ".join((whole[at] or f"{first[at]} {last[at]}").split())
        cell = emails[at] if headed or len(table.columns) == 1 or "@" in emails[at] else ""
        if not cell and Detail.EMAIL not in source.details.values():
            cell = next((each for each in (logins[at], external_ids[at], name) if EMAIL.search(each[:400])), "")
            name = "" if cell == name else name
        email, beside = _address_in(cell, row, findings) if cell or not with_names else ("", emails[at])
        if plain(roles[at]) not in _ROLES:
            findings.add(f"The role {quoted(roles[at])} is not student, assistant or instructor.", row, "columns")
        # "Family, Given (address)" without quotation marks falls into two columns.
        split = name and beside and not headed and name not in beside
        name = f"{name}, {beside}" if split else name or beside
        section, *others = [name for each in sections for name in _sections_in(each[at], alone)] or [""]
        role = _ROLES.get(plain(roles[at]), "")
        people.append(
            Person(row, name, email, external_ids[at], logins[at], lms_ids[at], section, role, tuple(others), teams[at])
        )
    return people


def _sections_in(cell: str, alone: set[str]) -> list[str]:
    """Moodle writes two as "A, B", and Canvas as "A and B". So may one name, unless a part also stands `alone`."""
    parts = re.split(", and |, | and ", cell)
    return list(filter(None, [cell] if alone.isdisjoint(parts) else parts))


def _address_in(cell: str, row: int, findings: Findings) -> tuple[str, str]:
    """The address, and any name that stands beside it."""
    address = _ADDRESS.search(cell[:400])
    rest = re.sub(r"[<(\[]\s*[>)\]]", "", cell.replace(address[0], "")).strip(' <>"') if address else cell
    if rest and (not address or "@" in rest):
        findings.add(f"{quoted(cell)} is not one email address.", row)
    return address[0].removeprefix("mailto:").lower() if address else "", rest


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
    kept: dict[int, Person] = {}
    repeats = []
    for person in people:
        fields = {
            "email": person.email,
            "id": person.external_id,
            "login": person.login,
            "Canvas id": person.lms_id,
        }
        keys = [key for key in fields.items() if key[1]] or [("name", person.name)]
        if not any(plain(value) for _, value in keys):
            findings.add(
                "There is no name, email address or id. Is the column's heading missing?", person.row, "columns"
            )
        clash = next((key for key in keys if key in seen), None)
        if clash is None:
            seen.update(dict.fromkeys(keys, person))
            kept[person.row] = person
        elif all(vars(seen[clash])[each] == vars(person)[each] for each in ("name", "email", "external_id", "role")):
            first = kept[seen[clash].row]
            kept[first.row] = _together(first, person, findings)
            repeats += [person.row] * (kept[first.row] == first)
        else:
            message = f"The {clash[0]} {quoted(clash[1])} is also in row {seen[clash].row}, with other details."
            findings.add(f"{message} Correct or delete one of them.", person.row)
    if repeats:
        findings.notes.append(f"{counted(len(repeats), 'repeated row')} counted once ({in_rows(repeats)}).")
    if unreachable := [each.name or each.external_id or each.login for each in kept.values() if not each.email]:
        findings.notes.append(f"No email address, so no invitation can be sent, for {listed(unreachable, 3)}.")
    return list(kept.values())


def _together(first: Person, again: Person, findings: Findings) -> Person:
    """A list may give someone a row for each of their sections."""
    if first.team and again.team not in ("", first.team):
        message = f"They are in {quoted(again.team)} here, but in {quoted(first.team)} in row {first.row}."
        findings.add(f"{message} Correct one, or leave out the column of teams.", again.row, "columns")
    names = (first.section, *first.sections, again.section, *again.sections)
    section, *others = list(dict.fromkeys(filter(None, names)))[:_MOST_SECTIONS] or [""]
    return replace(first, section=section, sections=tuple(others), team=first.team or again.team)
