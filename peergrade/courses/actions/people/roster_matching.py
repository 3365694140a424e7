"""Finding out who a row of a class list already is."""

from dataclasses import dataclass, replace

from peergrade.courses.actions.cleaning import clean_email, clean_line, clean_text
from peergrade.courses.actions.sections.membership import clean_names
from peergrade.courses.actions.teams.forming import clean_team_name
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment

IDENTIFIERS = {"external_id": "id", "email": "email address", "lms_id": "LMS id", "login": "login"}


@dataclass(frozen=True)
class Person:
    """What is known of someone. A blank value leaves theirs as it is; a new person with no role is a student."""

    name: str = ""
    email: str = ""
    external_id: str = ""
    lms_id: str = ""
    login: str = ""
    section: str = ""
    role: str = ""
    # Named in a refusal.
    row: int | None = None
    # Any beside `section`.
    sections: tuple[str, ...] = ()
    # Whether an assistant sees only their own sections.
    sections_only: bool | None = None
    # In the course's default set of teams.
    team: str = ""

    @property
    def section_names(self) -> list[str]:
        return [name for name in (self.section, *self.sections) if name]

    def cleaned(self) -> "Person":
        if self.role and self.role not in Enrolment.Role.values:
            raise Refused("The role must be student, assistant or instructor.", "role")
        return replace(
            self,
            name=clean_line(self.name, "name", "The name", 200),
            email=clean_email(self.email),
            external_id=clean_text(self.external_id, "external_id", "The id", 255),
            lms_id=clean_text(self.lms_id, "lms_id", "The LMS id", 255),
            login=clean_text(self.login, "login", "The login", 255),
            section=clean_names(self.section),
            team=clean_team_name(self.team),
            sections=tuple(map(clean_names, self.sections)),
        )


class Directory:
    """A course's enrolments, by every way of naming them."""

    def __init__(self, people: list[Enrolment]) -> None:
        self._by: dict[tuple[str, str], Enrolment] = {}
        for person in people:
            self.add(person)

    def add(self, person: Enrolment) -> None:
        self._by.update(dict.fromkeys(self._keys(person), person))

    def remove(self, person: Enrolment) -> None:
        for key in self._keys(person):
            if self._by.get(key) is person:
                del self._by[key]

    def matches(self, person: Person) -> list[Enrolment]:
        """Everyone whom the row could mean, those with an account or an address first."""
        given = [(field, getattr(person, field)) for field in IDENTIFIERS if getattr(person, field)]
        found = [self._by.get(key) for key in given or [("name", person.name)]]
        # An imported file may have called them by their address, login or LMS id.
        for _, value in given:
            if (named := self._by.get(("external_id", value))) and named.is_unlinked:
                is_other_student = value == person.lms_id and (named.lms_id or named.login)
                found += [] if is_other_student else [named]
        distinct = {id(each): each for each in found if each}
        return sorted(distinct.values(), key=lambda each: (each.is_unlinked, bool(each.pk)))

    @staticmethod
    def _keys(person: Enrolment) -> list[tuple[str, str]]:
        keys = [(field, getattr(person, field)) for field in IDENTIFIERS if getattr(person, field)]
        keys += [("external_id", other) for other in person.other_ids]
        return keys or [("name", person.name)]
