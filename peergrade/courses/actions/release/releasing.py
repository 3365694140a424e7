"""Showing results to students. What they see stays as it is until staff release again."""

from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from peergrade.accounts.emails import send_emails, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks import sheets
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, MarkSheet
from peergrade.courses.queries.assignments.deadlines import still_working
from peergrade.courses.queries.marks.scoring import current_scoring, revision_of
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.courses.signals import marks_released


def why_not_releasable(assignment: Assignment) -> str:
    """Empty when it can be released."""
    if not assignment.reviewing_is_over:
        return f"Close reviewing in “{assignment}” first, so that nobody sees a review before writing their own."
    if assignment.phase == Assignment.Phase.CLOSED and still_working(assignment).exists():
        return f"Some students with more time in “{assignment}” have not finished. Wait, or end their extensions."
    scoring = current_scoring(assignment)
    if not scoring:
        return f"“{assignment}” has not been scored yet."
    if scoring.revision != revision_of(assignment):
        return f"“{assignment}” has changed since it was scored. Wait for the new scores, then release."
    return ""


def release(assignments: Sequence[Assignment], actor: Enrolment | None) -> None:
    """Release one course's assignments, all or none, and bring the course's released mark up to date."""
    if not assignments:
        raise Refused("Choose at least one assignment to release.")
    course = assignments[0].course
    drafts = []
    for assignment in assignments:
        draft = sheets.draft_for_assignment(assignment, MarkSheet.Stage.RELEASED)
        if draft is None:
            raise Refused(why_not_releasable(assignment))
        drafts.append(draft)
    with transaction.atomic():
        lock_course(course)
        first_time = []
        for assignment, draft in zip(assignments, drafts, strict=True):
            lock_assignment(assignment)
            if reason := why_not_releasable(assignment):
                raise Refused(reason)
            if draft.sheet.scoring != current_scoring(assignment):
                raise Refused(f"“{assignment}” was scored again just now. Check the new marks, then release.")
            if not _supersede(course, assignment):
                first_time.append(assignment)
            sheets.store(draft)
            _set_phase(assignment, Assignment.Phase.RELEASED)
            rule = f"base {draft.sheet.base:g}, target {draft.sheet.target:g}"
            audit.record(assignment, actor, "released", f"Released grades and marks ({rule}).")
        _release_course_marks(course)
        for assignment in assignments:
            marks_released.send(MarkSheet, course=course, assignment=assignment)
        _tell_students(course, first_time)


@transaction.atomic
def take_back(assignment: Assignment, actor: Enrolment | None) -> None:
    """Hide an assignment's results from students again."""
    course = assignment.course
    lock_course(course)
    lock_assignment(assignment)
    if not _supersede(course, assignment):
        raise Refused("This assignment is not released.")
    # A date left in place would release it again within seconds.
    assignment.release_at = None
    _set_phase(assignment, Assignment.Phase.CLOSED)
    _release_course_marks(course)
    audit.record(assignment, actor, "release-taken-back", "Hid the released grades and marks from students.")
    marks_released.send(MarkSheet, course=course, assignment=None)


def _supersede(course: Course, assignment: Assignment | None) -> bool:
    current = released_sheets(course).filter(assignment=assignment)
    return bool(current.update(stage=MarkSheet.Stage.SUPERSEDED, updated_at=timezone.now()))


def _set_phase(assignment: Assignment, phase: str) -> None:
    assignment.phase = phase
    assignment.save(update_fields=["phase", "release_at", "updated_at"])


def _release_course_marks(course: Course) -> None:
    _supersede(course, None)
    draft = sheets.draft_for_course(course, MarkSheet.Stage.RELEASED)
    if draft.parts:
        sheets.store(draft)


def _tell_students(course: Course, assignments: Sequence[Assignment]) -> None:
    if not assignments:
        return
    titles = "\n".join(f"  {assignment}" for assignment in assignments)
    body = f"Results are ready in {course}:\n\n{titles}\n\nSee yours at {site_link('my-marks', course.pk)}\n"
    students = course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False, user__last_login__isnull=False)
    send_emails((to, f"{course}: your results are ready", body) for to in students.values_list("email", flat=True))
