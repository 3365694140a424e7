"""Creating, changing and deleting a course."""

from functools import cache
from zoneinfo import available_timezones

from django.db import transaction

from peergrade.accounts.models import User
from peergrade.courses.access import INSTRUCTORS, enrolments_of
from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_line, clean_text
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


@transaction.atomic
def create_course(
    user: User, name: str, *, time_zone: str = "UTC", external_id: str = "", vouched_for: bool = False
) -> Enrolment:
    """The new instructor's enrolment. `vouched_for` is for someone whom a connected LMS calls an instructor."""
    if not (user.can_create_courses or vouched_for):
        raise Refused("Your account cannot create courses. Ask whoever runs this site.")
    course = Course.objects.create(**_cleaned(name, time_zone, external_id))
    return Enrolment.objects.create(
        course=course, user=user, role=Enrolment.Role.INSTRUCTOR, name=user.name, email=user.email or ""
    )


@transaction.atomic
def update_course(
    course: Course,
    actor: Enrolment | None,
    *,
    name: str | None = None,
    time_zone: str | None = None,
    external_id: str | None = None,
) -> None:
    """None leaves a value as it is. Deadlines keep their instant when the zone changes."""
    lock_course(course)
    values = _cleaned(
        course.name if name is None else name,
        course.time_zone if time_zone is None else time_zone,
        course.external_id if external_id is None else external_id,
    )
    if values["time_zone"] != course.time_zone:
        summary = f"Changed the time zone from {course.time_zone} to {time_zone}. No deadline moved."
        audit.record(course, actor, "time-zone", summary)
    for field, value in values.items():
        setattr(course, field, value)
    course.save(update_fields=[*values, "updated_at"])


def taught_under(user: User, external_id: str) -> Enrolment | None:
    """Their enrolment in the course that they teach with this id. Call in a transaction, before creating one."""
    # So that a retry which overtakes the first request waits for it.
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    found = list(enrolments_of(user, INSTRUCTORS).filter(course__external_id=external_id)) if external_id else []
    if len(found) > 1:
        ids = ", ".join(str(pk) for pk in sorted(each.course_id for each in found))
        raise Refused(f"You teach several courses with this external_id ({ids}). Change the one you mean by its id.")
    return found[0] if found else None


def _cleaned(name: str, time_zone: str, external_id: str) -> dict[str, str]:
    if time_zone not in time_zones():
        raise Refused("Give a time zone by its name, such as Europe/London or UTC.", "time_zone")
    return {
        "name": clean_line(name, "name", "The name", 200, required=True),
        "time_zone": time_zone,
        "external_id": clean_text(external_id, "external_id", "The id", 255),
    }
