"""What sections are called, and the order that they are listed in."""

import re
from collections.abc import Iterable

from peergrade.courses.models import Course, Enrolment, Section

# Between the names in `Enrolment.section`. Commas are common inside a name: "Monday, 10:00".
JOIN = "; "


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts Section 2 before Section 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [*((len(part), part) if index % 2 else (0, part) for index, part in enumerate(parts)), (0, name)]


def in_order(sections: Iterable[Section]) -> list[Section]:
    return sorted(sections, key=lambda section: natural(section.name))


def joined(names: Iterable[str]) -> str:
    return JOIN.join(sorted(names, key=natural))


def sections_of(person: Enrolment) -> list[Section]:
    return in_order(person.sections.all())


class SectionNames:
    """A course's sections by name. Capitals do not make a new section."""

    def __init__(self, course: Course) -> None:
        self._exact: dict[str, Section] = {}
        self._folded: dict[str, Section] = {}
        for section in course.sections.order_by("pk"):
            self.add(section)

    def __len__(self) -> int:
        return len(self._exact)

    def add(self, section: Section) -> None:
        self._exact[section.name] = section
        self._folded.setdefault(section.name.casefold(), section)

    def get(self, name: str) -> Section | None:
        return self._exact.get(name) or self._folded.get(name.casefold())

    def meant_by(self, text: str) -> list[str]:
        """One name, unless it is known names joined as our files and the API write them."""
        parts = text.split(JOIN)
        return parts if not self.get(text) and all(map(self.get, parts)) else [text]
