"""Recognising erased students, and their work, in what a file or a program sends again."""

from django.db.models import Q
from django.utils.crypto import salted_hmac

from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Course, Enrolment, ErasedId
from peergrade.courses.names import name_key


def fingerprint(course_id: int, key: str) -> str:
    return salted_hmac("erased-id", f"{course_id}:{key}", algorithm="sha256").hexdigest()


def as_name(name: str) -> str:
    return f"name\n{name_key(name)}"


class Erased:
    def __init__(self, course: Course) -> None:
        self.course = course
        self._rows = {
            (row.assignment_id, row.fingerprint): row
            for row in ErasedId.objects.filter(enrolment__course=course).order_by("pk")
        }

    def __bool__(self) -> bool:
        return bool(self._rows)

    def is_work(self, key: str, assignment: Assignment | None) -> bool:
        return bool(self and assignment and (assignment.pk, fingerprint(self.course.pk, key)) in self._rows)

    def knows(self, key: str) -> bool:
        return self._row_for(key) is not None

    def is_person(self, key: str, assignment: Assignment | None, enrolled_as: int | None) -> bool:
        """`enrolled_as` is whoever has that id or name today.

        A classmate who shared it is not erased. Someone enrolled afresh is, but only where they had taken part.
        """
        row = self._row_for(key)
        if row is None or enrolled_as in (None, row.enrolment_id):
            return row is not None
        if not self.course.enrolments.filter(pk=enrolled_as, created_at__gte=row.at).exists():
            return False
        theirs = Q(reviewer=row.enrolment_id) | Q(submission__authors=row.enrolment_id)
        return Assessment.objects.filter(theirs, assignment=assignment, status__in=Assessment.DONE).exists()

    def refuse_person(self, key: str, person: Enrolment, assignment: Assignment, field: str) -> None:
        if self.is_person(key, assignment, person.pk):
            raise Refused("This student was erased. What they did in this assignment stays, tied to nobody.", field)

    def refuse_work(self, key: str, assignment: Assignment, field: str) -> None:
        if self.is_work(key, assignment):
            raise Refused("This work's author was erased. Its scores stay, tied to nobody.", field)

    def _row_for(self, key: str) -> ErasedId | None:
        spellings = [key, key.lower() if "@" in key else key, as_name(key)] if self and key else []
        return next(filter(None, (self._rows.get((None, fingerprint(self.course.pk, one))) for one in spellings)), None)
