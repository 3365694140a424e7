"""What is left to do in a new course, until its first assignment is open."""

from dataclasses import dataclass

from peergrade.courses.models import Assignment, Course
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.people.class_list import current_students, people_to_invite


@dataclass(frozen=True)
class FirstSteps:
    students: int
    draft: Assignment | None
    # Students with an address who have been sent nothing, and have never signed in.
    uninvited: int

    @property
    def done(self) -> dict[str, bool]:
        """In the order in which to take them."""
        has_class = self.students > 0
        return {
            "class": has_class,
            "assignment": bool(self.draft),
            "invite": has_class and not self.uninvited,
            "open": False,
        }

    @property
    def next(self) -> str:
        return next(step for step, is_done in self.done.items() if not is_done)


def first_steps(course: Course) -> FirstSteps | None:
    if course.assignments.exclude(phase=Assignment.Phase.DRAFT).exists():
        return None
    drafts = list(course.assignments.all())
    if any(phase_now(one) != Assignment.Phase.DRAFT for one in drafts):
        return None
    students = current_students(course)
    uninvited = students & people_to_invite(course, again=False)
    dated = sorted((one.opens_at, one.pk, one) for one in drafts if one.opens_at)
    return FirstSteps(students.count(), dated[0][2] if dated else next(iter(drafts), None), uninvited.count())
