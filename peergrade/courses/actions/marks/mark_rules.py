"""Staff's say in the marks: the scale from payments to marks, and overrides."""

from math import isfinite
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks import sheets
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, MarkSheet, Override
from peergrade.courses.signals import marks_released


@transaction.atomic
def set_mark_scale(
    course: Course, actor: Enrolment | None, *, base: float, target: float, per_assignment: bool
) -> None:
    """Changes provisional marks only; students see it at the next release."""
    if (base, target, per_assignment) == (course.mark_base, course.mark_target, course.marks_per_assignment):
        return
    if not isfinite(base + target):
        raise Refused("The base and the target must be numbers.")
    course.mark_base, course.mark_target, course.marks_per_assignment = base, target, per_assignment
    try:
        course.clean_fields()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Refused(messages[0], field) from error
    course.save(update_fields=["mark_base", "mark_target", "marks_per_assignment", "updated_at"])
    scope = "a mark for each assignment too" if per_assignment else "one mark for the course"
    audit.record(course, actor, "mark-scale", f"Set reviewing marks to base {base:g}, target {target:g}, {scope}.")
    sheets.request_refresh(course)


@transaction.atomic
def set_override(
    student: Enrolment,
    assignment: Assignment | None,
    actor: Enrolment | None,
    *,
    kind: str,
    value: float | None,
    reason: str,
) -> None:
    """Put `value` (None: the computed number again) in place. If results are released, the student sees it at once."""
    if not reason.strip():
        raise Refused("Give a reason. The student sees it, and it is kept in the log.", "reason")
    if value is not None and not 0 <= value <= 100:
        raise Refused("Give a number from 0 to 100.", "value")
    if value is not None and student.is_staff:
        raise Refused("Only a student's results can be overridden.", "student")
    is_grade = kind == Override.Kind.GRADE
    if is_grade and not (assignment and assignment.submissions.filter(author=student).exists()):
        raise Refused("This student has no submission to grade.", "kind")
    course = student.course
    lock_course(course)
    key: dict[str, Any] = {"enrolment": student, "assignment": assignment, "kind": kind}
    live = course.sheets.filter(assignment=assignment).exclude(stage=MarkSheet.Stage.SUPERSEDED)
    what = Override.Kind(kind).label.lower()
    if value is None:
        if not Override.objects.filter(**key).delete()[0]:
            raise Refused("There is no override to remove.", "value")
        for sheet in live:
            if is_grade:
                sheet.grades.filter(submission__author=student).update(grade=F("earned_grade"), overridden=False)
            else:
                sheet.marks.filter(enrolment=student).update(mark=F("earned_mark"), overridden=False)
        summary = f"Removed the override of the {what}."
    else:
        override, _ = Override.objects.update_or_create(**key, defaults={"value": value, "reason": reason})
        for sheet in live:
            sheets.show_override(sheet, override)
        summary = f"Overrode the {what} with {value:g}."
    live.update(updated_at=timezone.now())
    audit.record(assignment or course, actor, "override", summary, student=student, reason=reason)
    if live.filter(stage=MarkSheet.Stage.RELEASED).exists():
        marks_released.send(MarkSheet, course=course, assignment=assignment)
