"""Teams as staff paste them: a student and a team on each line, or a team and then its members."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.exchange.problems import quoted

_HEADING = re.compile(r"\b(team|group)", re.IGNORECASE)


def read_teams(text: str, students: Iterable[Enrolment]) -> dict[Enrolment, str]:
    """A student is named by email address, id or name."""
    known: dict[str, set[Enrolment]] = defaultdict(set)
    for student in students:
        for key in filter(None, (student.email, student.external_id, student.login, student.name)):
            known[_plain(key)].add(student)
    lines = [(number, line) for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1) if _plain(line)]
    teams: dict[Enrolment, tuple[str, int]] = {}
    for number, line in lines:
        for names, team in _entries(line):
            matches = [known[name] for name in map(_plain, names) if name in known]
            found = min(matches, key=len, default=set())
            if not found and number == lines[0][0] and len(lines) > 1 and _is_heading(line):
                break
            if not names or not team:
                raise Refused(f"Line {number} needs a student and a team, with a comma between: {quoted(line)}.")
            if len(found) != 1:
                problem = "More than one student matches" if found else "No current student has the email, id or name"
                raise Refused(f"Line {number}: {problem} {quoted(names[0].strip())}.")
            [student] = found
            first, where = teams.setdefault(student, (team, number))
            if first.casefold() != team.casefold():
                raise Refused(f"Line {number} puts {student} in {quoted(team)}, but line {where} in {quoted(first)}.")
    if not teams:
        raise Refused("The list names nobody.")
    return {student: team for student, (team, _) in teams.items()}


def _entries(line: str) -> Iterator[tuple[list[str], str]]:
    """What might name each student on the line, and their team."""
    team, colon, members = line.partition(":")
    if colon and not re.search(r"[\t,;@]", team):
        yield from (([member], team.strip()) for member in re.split(r"[\t,;]", members) if member.strip())
        return
    *cells, team = line.rstrip().split("\t") if "\t" in line.strip() else re.split("[,;]", line)
    # A name may have a comma in it.
    yield [",".join(cells), *cells] if len(cells) > 1 else cells, team.strip().strip('"')


def _is_heading(line: str) -> bool:
    return bool(_HEADING.search(line)) and not re.search(r"[\d@:]", line)


def _plain(text: str) -> str:
    return " ".join(text.split()).strip('"<>').casefold()
