"""Staff's say in the marks: the scale from payments to marks, and overrides."""

from math import isfinite
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from mechanisms.core.mark_rule import LINEAR
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks import sheets
from peergrade.courses.actions.marks.carrying import carry_overrides
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, MarkSheet, Override, StudentGrade
from peergrade.courses.queries.marks.overrides import why_not_carried
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.courses.signals import marks_released


@transaction.atomic
def set_mark_scale(
    course: Course,
    actor: Enrolment | None,
    *,
    rule: str | None = None,
    base: float | None = None,
    target: float | None = None,
    luck: float | None = None,
    per_assignment: bool | None = None,
    skipped_counts: bool | None = None,
) -> None:
    """None leaves a setting as it is. A `target` with no `rule` asks for the linear rule, which alone has one.

    Changes provisional marks only; students see it at the next release.
    """
    wanted = {
        "mark_rule": rule or (None if target is None else LINEAR),
        "mark_base": base,
        "mark_target": target,
        "mark_luck": luck,
        "marks_per_assignment": per_assignment,
        "skipped_counts": skipped_counts,
    }
    changes = {name: value for name, value in wanted.items() if value not in (None, getattr(course, name))}
    if not changes:
        return
    if not all(isfinite(number or 0) for number in (base, target, luck)):
        raise Refused("The base, the target and the luck must be numbers.")
    for name, value in changes.items():
        setattr(course, name, value)
    try:
        course.clean_fields()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Refused(messages[0], field) from error
    course.save(update_fields=[*changes, "updated_at"])
    scope = "a mark for each assignment too" if course.marks_per_assignment else "one mark for the course"
    skipping = "counts as reviews not done" if course.skipped_counts else "costs nothing"
    summary = f"Set reviewing marks to {course.rule}, {scope}. A skipped assignment {skipping}."
    audit.record(course, actor, "mark-scale", summary)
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
    reaches_course: bool = True,
) -> None:
    """Put `value` (None: the computed number again) in place. If results are released, the student sees it at once.

    An assignment's reviewing mark moves the course's with it, if it `reaches_course`.
    """
    if not reason.strip():
        raise Refused("Give a reason. The student sees it, and it is kept in the log.", "reason")
    if value is not None and not 0 <= value <= 100:
        raise Refused("Give a number from 0 to 100.", "value")
    if value is not None and student.is_staff:
        raise Refused("Only a student's results can be overridden.", "student")
    is_grade = kind == Override.Kind.GRADE
    if is_grade and not (assignment and work_by(assignment, student).exists()):
        raise Refused("This student has no submission to grade.", "kind")
    if is_grade and value is not None and assignment and assignment.feedback_only:
        raise Refused(f"“{assignment}” gives feedback only, so there is no grade to override.", "kind")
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
                StudentGrade.objects.on(sheet).of(student).update(grade=F("earned_grade"), overridden=False)
            else:
                # A row with no reviews due was there only to hold the override.
                sheet.marks.filter(enrolment=student, reviews_due=0).delete()
                sheet.marks.filter(enrolment=student).update(mark=F("earned_mark"), overridden=False)
        summary = f"Removed the override of the {what}."
    else:
        reaches = reaches_course and bool(assignment) and not is_grade
        values = {"value": value, "reason": reason, "reaches_course": reaches}
        override, _ = Override.objects.update_or_create(**key, defaults=values)
        for sheet in live:
            sheets.show_override(sheet, override)
        summary = f"Overrode the {what} with {value:g}."
        if assignment and reaches:
            summary += " " + (why_not_carried(student, assignment) or "The course's mark moves with it.")
    live.update(updated_at=timezone.now())
    if not is_grade:
        totals = course.sheets.filter(assignment=None).exclude(stage=MarkSheet.Stage.SUPERSEDED)
        for total in totals:
            carry_overrides(total, student)
        totals.update(updated_at=timezone.now())
    audit.record(assignment or course, actor, "override", summary, student=student, reason=reason)
    if live.filter(stage=MarkSheet.Stage.RELEASED).exists():
        marks_released.send(MarkSheet, course=course, assignment=assignment)
