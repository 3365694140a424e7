"""Find the people that a file names among those in the course, and enrol the rest."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Mapping

from peergrade.courses.actions.exchange.imported_people import Stranger, enrol_strangers
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.models import Course, Enrolment
from peergrade.exchange.ids import EMAIL, name_key

MAX_SUGGESTIONS = 50


class Directory:
    """A course's people under every id that they have and, where nobody shares it, their name."""

    def __init__(self, course: Course, *, canvas_ids: bool = False) -> None:
        # Canvas's own numbers could equal other people's student ids.
        fields = (
            ("lms_id", "external_id", "email", "login") if canvas_ids else ("external_id", "email", "login", "lms_id")
        )
        rows = list(course.enrolments.values_list("pk", "name", "role", *fields, "other_ids"))
        self.course = course
        self.has_students = any(row[2] == Enrolment.Role.STUDENT for row in rows)
        self._by_id = {f"person-{row[0]}": row[0] for row in rows}
        self._by_id.update((key, row[0]) for row in rows for key in row[-1])
        for place in reversed(range(3, 7)):
            self._by_id.update((row[place], row[0]) for row in rows if row[place])
        self._names = {row[0]: row[1] for row in rows if row[1]}
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for pk, name in self._names.items():
            self._by_name[name_key(name)].append(pk)

    def find(self, key: str, username: str = "") -> int | None:
        found: int | None = self._by_id.get(key) or self._by_id.get(username)
        if found or not self._by_name:
            return found or None
        namesakes = self._by_name.get(name_key(key), [])
        return namesakes[0] if len(namesakes) == 1 else None

    def name_of(self, key: str) -> str:
        return str(self._names.get(self.find(key) or 0, ""))

    def name_keys(self) -> frozenset[str]:
        return frozenset(self._by_name)

    def is_shared_name(self, key: str) -> bool:
        return bool(self._by_name) and key not in self._by_id and len(self._by_name.get(name_key(key), [])) > 1

    def aliases(self, keys: Collection[str], usernames: Mapping[str, str]) -> dict[str, str]:
        """Where the file calls one person several things: each of those → the one to use."""
        same = defaultdict(list)
        for key in keys:
            if pk := self.find(key, usernames.get(key, "")):
                same[pk].append(key)
        groups = [sorted(group, key=lambda key: (key not in self._by_id, key)) for group in same.values()]
        return {key: group[0] for group in groups for key in group[1:]}

    def suggestion(self, key: str) -> str:
        if len(self._by_name) > 5000:
            return ""
        close = difflib.get_close_matches(name_key(key), self._by_name, 1, 0.75)
        return self._names[self._by_name[close[0]][0]] if close else ""

    def enrol(self, keys: Collection[str], names: Mapping[str, str], journal: Journal, canvas_ids: bool) -> None:
        """In order of id, since the order of the rows' keys decides how the class is dealt into folds."""
        strangers = [
            Stranger(
                external_id=key,
                email=key if "@" in key and EMAIL.fullmatch(key) else "",
                name=names.get(key, key if " " in key else "")[:200],
                lms_id=key if canvas_ids else "",
            )
            for key in sorted(keys)
        ]
        self._by_id.update(enrol_strangers(journal, strangers))
