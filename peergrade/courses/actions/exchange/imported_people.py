"""Enrolling the people whom a file of reviews names, and who match nobody in the course."""

from collections.abc import Sequence
from typing import NamedTuple

from mechanisms.bulk import insert_rows
from peergrade.accounts.models import User
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.models import Enrolment
from peergrade.courses.models.course import SortNameField
from peergrade.courses.names import sort_key


class Stranger(NamedTuple):
    external_id: str
    email: str
    name: str
    lms_id: str

    @property
    def sort_name(self) -> str:
        return SortNameField.key_for(self.name, self.external_id, self.email)


def enrol_strangers(journal: Journal, people: Sequence[Stranger]) -> dict[str, int]:
    """As students, in the order given. An address that has an account is linked to it. Returns their ids."""
    course, stamp = journal.course, journal.stamp
    outsiders = User.objects.exclude(enrolments__course=course).only("email")
    users = outsiders.in_bulk([person.email for person in people if person.email], field_name="email")
    accounts = {email: user.pk for email, user in users.items()}
    rows = ((*person, person.sort_name, sort_key(person.email), accounts.get(person.email)) for person in people)
    fields = [*Stranger._fields, "sort_name", "sort_email", "user"]
    insert_rows(Enrolment, fields, rows, course=course.pk, created_at=stamp, updated_at=stamp)
    return dict(course.enrolments.filter(created_at=stamp).values_list("external_id", "pk"))
