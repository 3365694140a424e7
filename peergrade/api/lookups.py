"""Finding people and submissions by what the API calls them: `Enrolment.key` and `Submission.key`.

Wherever assistants can call, give `seen_by`: one who is limited to their sections finds nobody else.
"""

import re
from collections.abc import Collection, Mapping
from typing import TypeVar

from django.db.models import Q

from peergrade.courses.access import visible
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, Submission

_Found = TypeVar("_Found")


def people_by_key(course: Course, keys: Collection[str], seen_by: Enrolment | None = None) -> dict[str, Enrolment]:
    """An email address works too, as does an id that someone had before two records were merged."""
    emails = {key.lower() for key in keys}
    named = Q(external_id__in=keys) | Q(email__in=emails) | Q(pk__in=_numbers(keys, "person"))
    people = list(visible(seen_by, course.enrolments.filter(named | ~Q(other_ids=[]))))
    by_email = {person.email: person for person in people}
    by_id = {key: person for person in people for key in (f"person-{person.pk}", *person.other_ids)}
    by_id |= {person.external_id: person for person in people}
    return {key: person for key in keys if key and (person := by_id.get(key) or by_email.get(key.lower()))}


def submissions_by_key(
    assignment: Assignment, keys: Collection[str], seen_by: Enrolment | None = None
) -> dict[str, Submission]:
    named = Q(external_id__in=keys) | Q(pk__in=_numbers(keys, "submission"))
    found = list(visible(seen_by, assignment.submissions.filter(named, is_sample=False)).defer("text"))
    return {f"submission-{work.pk}": work for work in found} | {work.key: work for work in found}


def pick(found: Mapping[str, _Found], key: str, field: str) -> _Found:
    if key not in found:
        nothing = "No submission to this assignment" if field == "submission" else "Nobody in this course"
        raise Refused(f"{nothing} has the id “{key}”.", field)
    return found[key]


def person(course: Course, key: str, field: str, seen_by: Enrolment | None = None) -> Enrolment:
    return pick(people_by_key(course, [key], seen_by), key, field)


def assignment_in(course: Course, pk: int, field: str = "assignment") -> Assignment:
    found = course.assignments.filter(pk=pk).first()
    if found is None:
        raise Refused(f"This course has no assignment {pk}.", field)
    return found


def _numbers(keys: Collection[str], prefix: str) -> list[int]:
    return [int(match[1]) for key in keys if (match := re.fullmatch(prefix + r"-([0-9]{1,18})", key))]
