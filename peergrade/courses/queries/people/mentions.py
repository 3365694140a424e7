"""Telling whether some text is about one student, without taking "5 rows" for the student whose id is 5."""

import re
from collections.abc import Iterable

from peergrade.courses.models import Enrolment
from peergrade.courses.names import name_key

NAMING_FIELDS = ("name", "email", "external_id", "lms_id", "login")
# With fewer characters, an id or a single word could be a count, a score or the name of a piece of work.
SHORTEST_DISTINCTIVE, SHORTEST_DISTINCTIVE_NUMBER = 6, 7


def is_distinctive(detail: str) -> bool:
    return len(detail) >= (SHORTEST_DISTINCTIVE_NUMBER if detail.isdecimal() else SHORTEST_DISTINCTIVE)


class Details:
    """A student's name, addresses and ids."""

    def __init__(self, student: Enrolment, former_addresses: Iterable[str] = ()) -> None:
        self.name = student.name
        self.addresses = {student.email, *former_addresses} - {""}
        self.all = {*(getattr(student, field) for field in NAMING_FIELDS), *student.other_ids, *self.addresses} - {""}
        self.distinctive = set(filter(is_distinctive, self.all))
        alone = [rf"(?<![\w.+-]){re.escape(one)}(?![\w@]|[.-]\w)" for one in self.distinctive]
        quoted = [f"“{re.escape(one)}”" for one in self.all]
        self._mention = re.compile("|".join([*(f"(?i:{one})" for one in alone), *quoted]) or "(?!)")

    def are(self, key: str) -> bool:
        """Whether a value that is known to name a person names this one."""
        is_name = bool(self.name) and name_key(key) == name_key(self.name)
        return key in self.all or key.lower() in self.addresses or is_name

    def are_in(self, text: str) -> bool:
        """A distinctive detail counts wherever it stands alone, and any other only in quotation marks."""
        return bool(self._mention.search(text))
