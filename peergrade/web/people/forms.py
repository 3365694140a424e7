import re
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from typing import Any

from django import forms

from peergrade.courses.actions.people.roster import Person
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.sections.names import sections_of
from peergrade.exchange.ids import name_key
from peergrade.exchange.problems import FileError
from peergrade.exchange.rosters import read_roster

MAX_PASTED = 20_000
ROLES = list(reversed(Enrolment.Role.choices))
_SEPARATORS = re.compile(r'[\t,;<>"]')
_WORD = re.compile(r'[^\s,;<>"]+')


class AddPeopleForm(forms.Form):
    people = forms.CharField(
        label="People, one to a line",
        max_length=2_000_000,
        help_text="An email address is enough. A name and a student id may stand beside it, in any order. "
        "Columns copied from a spreadsheet work too, with or without their headings.",
        widget=forms.Textarea(
            attrs={
                "rows": 9,
                "spellcheck": "false",
                "placeholder": "s01@example.edu\nStudent 02 <s02@example.edu>\nStudent 03, S0003, s03@example.edu",
            }
        ),
    )
    role = forms.ChoiceField(
        choices=ROLES,
        help_text="Assistants look after reviewing, for the whole class or only their sections. "
        "Instructors also set up the course, override and release.",
    )
    section = forms.CharField(
        max_length=200, required=False, help_text="Puts everyone in this list into one section or tutorial group."
    )
    add_sections = forms.BooleanField(
        label="Keep the sections that they are already in", required=False, help_text="Otherwise they are moved."
    )
    sections_only = forms.BooleanField(label="Assistants in this list see only their own sections", required=False)
    invite = forms.BooleanField(
        label="Email an invitation now", required=False, initial=True, help_text="You can also do this later."
    )

    def clean_people(self) -> list[Person]:
        text = self.cleaned_data["people"]
        if text.count("@") > MAX_PASTED:
            raise forms.ValidationError(f"Paste at most {MAX_PASTED:,} people. For more, upload a file.")
        first = text.splitlines()[0].lower()
        if "@" not in first and "mail" in first:
            return _under_headings(text)
        people = [person for number, line in enumerate(text.splitlines(), 1) for person in _on_line(line, number)]
        _refuse_shared_addresses(people)
        return people

    def listed(self) -> list[Person]:
        role, section = self.cleaned_data["role"], self.cleaned_data["section"]
        shared: dict[str, Any] = {"section": section, "sections": ()} if section else {}
        shared |= {"sections_only": True} if self.cleaned_data["sections_only"] else {}
        return [
            replace(each, role=role if each.role in ("", "student") else each.role, **shared)
            for each in self.cleaned_data["people"]
        ]


def _under_headings(text: str) -> list[Person]:
    try:
        people = read_roster(BytesIO(text.encode())).people
    except FileError as error:
        raise forms.ValidationError(str(error)) from error
    return [Person(**vars(each)) for each in people]


def _refuse_shared_addresses(people: list[Person]) -> None:
    """The later line would overwrite the earlier, and one student would be lost."""
    seen: dict[tuple[str, str], tuple[str, int | None]] = {}
    for person in people:
        for detail, value in (("name", name_key(person.name)), ("id", person.external_id)):
            first, line = seen.setdefault((person.email.lower(), detail), (value, person.row)) if value else ("", 0)
            if first != value:
                raise forms.ValidationError(
                    f"Line {person.row}: {person.email} is also on line {line}, with another {detail}. "
                    "Correct or delete one of them."
                )


def _on_line(line: str, number: int) -> Iterator[Person]:
    addresses = [word for word in _WORD.finditer(line) if "@" in word[0]]
    if line.strip() and not addresses:
        raise forms.ValidationError(f"Line {number} has no email address: “{line.strip()[:80]}”.")
    start = 0
    for address in addresses:
        # Several on a line are a mail program's list, in which each name comes before its address.
        after = line[address.end() :] if len(addresses) == 1 else ""
        cells = [cell.strip() for cell in _SEPARATORS.split(f"{line[start : address.start()]},{after}")]
        ids = [cell for cell in cells if " " not in cell and any(map(str.isdigit, cell))][:1]
        name = " ".join(cell for cell in cells if cell and cell not in ids)
        yield Person(name, address[0].removeprefix("mailto:"), "".join(ids), row=number)
        start = address.end()


class PersonForm(forms.Form):
    name = forms.CharField(max_length=200, required=False)
    email = forms.EmailField(max_length=254, required=False, help_text="They sign in with this address.")
    external_id = forms.CharField(
        label="Student id", max_length=255, required=False, help_text="What imported and exported files call them."
    )
    section = forms.CharField(
        label="Sections", max_length=20_000, required=False, help_text="Put a semicolon between several."
    )
    sections_only = forms.BooleanField(label="As an assistant, they see only their own sections", required=False)
    role = forms.ChoiceField(choices=ROLES)
    login = forms.CharField(label="LMS login", max_length=255, required=False)
    lms_id = forms.CharField(label="LMS id", max_length=255, required=False)

    def __init__(self, person: Enrolment, data: Any = None) -> None:
        super().__init__(data, initial={name: getattr(person, name) for name in self.base_fields})
        theirs = [] if person.is_staff else [section.name for section in sections_of(person)]
        if len(theirs) > 1:
            self.fields["review_section"] = forms.ChoiceField(
                label="Reviews in",
                choices=[("", "Their smallest section"), *zip(theirs, theirs, strict=True)],
                required=False,
                initial=person.section_memberships.filter(chosen=True).values_list("section__name", flat=True).first(),
                help_text=f"Where reviews stay within sections. At present that is {person.review_section}.",
            )

    def details(self) -> Person:
        values = {name: self.cleaned_data[name] for name in self.base_fields}
        if "section" in self.changed_data:
            values["sections"] = tuple(values.pop("section").split(";"))
        return Person(**values)


class LinkForm(forms.Form):
    who = forms.CharField(
        label="Their email address or student id",
        max_length=255,
        help_text="If that student is already in the course, the two records become one. That cannot be undone.",
    )


class JoinForm(forms.Form):
    name = forms.CharField(
        label="Your name",
        max_length=200,
        help_text="Staff see it. Classmates see it only in teams, talks and assignments that show names.",
        widget=forms.TextInput(attrs={"autocomplete": "name"}),
    )
