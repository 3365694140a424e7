"""Showing results to students, part by part. What they see of a part stays as it is until it is released again."""

from collections.abc import Collection, Mapping, Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from peergrade.accounts.emails import send_emails, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks import sheets
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, MarkSheet, Part
from peergrade.courses.queries.assignments.deadlines import still_working
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.scoring import current_scoring, revision_of
from peergrade.courses.queries.marks.sheets import released_sheet, released_sheets
from peergrade.courses.queries.release.parts import awaiting_date, in_words, parts_offered, parts_shown
from peergrade.courses.signals import marks_released

Phase, Stage = Assignment.Phase, MarkSheet.Stage
# None stands for every part that the assignment has.
Parts = Collection[str] | None
WHY_HELD = {
    "ask": "nobody has said whether the imported staff grades were a random sample",
    "correct": "the spot checks show that they need the correction, and it is not applied",
    "poor": "the spot checks show that they are too uncertain to count for much",
}


def why_not_releasable(assignment: Assignment) -> str:
    """Empty when it can be released."""
    if not assignment.reviewing_is_over:
        return f"Close reviewing in “{assignment}” first, so that nobody sees a review before writing their own."
    if assignment.phase == Phase.CLOSED and still_working(assignment).exists():
        return f"Some students with more time in “{assignment}” have not finished. Wait, or end their extensions."
    scoring = current_scoring(assignment)
    if not scoring:
        return f"“{assignment}” has not been scored yet."
    if scoring.revision != revision_of(assignment):
        return f"“{assignment}” has changed since it was scored. Wait for the new scores, then release."
    return ""


def release(assignments: Sequence[Assignment], actor: Enrolment | None, parts: Parts = None) -> None:
    """Release the same parts of several of one course's assignments."""
    release_each(dict.fromkeys(assignments, parts), actor)


def release_each(chosen: Mapping[Assignment, Parts], actor: Enrolment | None) -> None:
    """All or none. A part that is not named stays as students see it now, hidden or not."""
    if not chosen:
        raise Refused("Choose at least one assignment to release.")
    course = next(iter(chosen)).course
    drafts = {assignment: _draft(assignment, parts) for assignment, parts in chosen.items()}
    with transaction.atomic():
        lock_course(course)
        news = {}
        for assignment, draft in drafts.items():
            lock_assignment(assignment)
            if reason := why_not_releasable(assignment):
                raise Refused(reason)
            if draft.sheet.scoring != current_scoring(assignment):
                raise Refused(f"“{assignment}” was scored again just now. Check the new marks, then release.")
            parts = draft.sheet.parts_shown
            if first_time := set(parts) - _hide(assignment, parts):
                news[assignment] = first_time
            sheets.store(draft)
            _set_phase(assignment, Phase.RELEASED)
            audit.record(assignment, actor, "released", _summary(draft.sheet))
        if any(draft.sheet.shows_marks for draft in drafts.values()):
            _release_course_marks(course)
        for assignment in drafts:
            marks_released.send(MarkSheet, course=course, assignment=assignment)
        _tell_students(course, news)


@transaction.atomic
def take_back(assignment: Assignment, actor: Enrolment | None, parts: Parts = None) -> None:
    """Hide these parts from students again. It publishes nothing: the course's mark keeps its released rule."""
    course = assignment.course
    lock_course(course)
    lock_assignment(assignment)
    hidden = _hide(assignment, Part.values if parts is None else checked_parts(parts))
    if not hidden:
        which = "This assignment is" if parts is None else "That part of this assignment is"
        raise Refused(f"{which} not released.")
    if hidden & set(assignment.release_parts):
        # A date left in place would release it again.
        assignment.release_at = None
    _set_phase(assignment, Phase.RELEASED if parts_shown(assignment) else Phase.CLOSED)
    if Part.MARKS in hidden:
        _release_course_marks(course, rule_of=released_sheet(course))
    audit.record(assignment, actor, "release-taken-back", f"Hid the released {in_words(hidden)} from students.")
    marks_released.send(MarkSheet, course=course, assignment=None)


def checked_parts(parts: Collection[str], field: str = "parts") -> list[str]:
    """In their usual order, each once."""
    if not parts or not all(part in Part.values for part in parts):
        raise Refused(f"Choose one or more of these: {', '.join(Part.values)}.", field)
    return [part for part in Part.values if part in parts]


def date_has_come() -> QuerySet[Assignment]:
    """Assignments whose release date has passed with something still hidden, and no release since."""
    released = MarkSheet.objects.filter(assignment=OuterRef("pk"), stage=Stage.RELEASED)
    hidden = {part: Q(~Exists(released.filter(MarkSheet.showing(part)))) for part in Part}
    some_hidden = hidden[Part.FEEDBACK] | hidden[Part.MARKS] | (hidden[Part.GRADES] & Q(feedback_only=False))
    partly = Q(some_hidden, ~Exists(released.filter(created_at__gte=OuterRef("release_at"))), phase=Phase.RELEASED)
    return Assignment.objects.filter(Q(phase=Phase.CLOSED) | partly, release_at__lte=timezone.now())


@transaction.atomic
def release_by_date(assignment: Assignment) -> None:
    lock_course(assignment.course)
    lock_assignment(assignment)
    # Another sweep may have released it, or staff may have moved the date.
    parts = awaiting_date(assignment, parts_shown(assignment))
    if not parts or not date_has_come().filter(pk=assignment.pk).exists():
        return
    if Part.GRADES in parts and (verdict := verdict_on(_draft(assignment, parts).sheet)).should_wait:
        parts.remove(Part.GRADES)
        _hold_grades(assignment, WHY_HELD[verdict.kind])
    if parts:
        release([assignment], None, parts)
    else:
        # A date left in place would hold them, and say so, at every sweep.
        assignment.release_at = None
        assignment.save(update_fields=["release_at", "updated_at"])


def _hold_grades(assignment: Assignment, why: str) -> None:
    """A date releases no grades that the checklist would leave unticked. From here they wait for an instructor."""
    course, news = assignment.course, f"The release date passed, and the grades were held back: {why}."
    audit.record(assignment, None, "grades-held", news)
    body = f"{course}, {assignment}\n\n{news}\n\nRelease them when you are ready: {site_link('release', course.pk)}\n"
    instructors = course.enrolments.filter(role=Enrolment.Role.INSTRUCTOR, dropped=False).exclude(email="")
    subject = f"{assignment}: the grades are waiting for you"
    send_emails((to, subject, body) for to in instructors.values_list("email", flat=True))


def _draft(assignment: Assignment, parts: Parts) -> sheets.Draft:
    offered = parts_offered(assignment)
    wanted = offered if parts is None else checked_parts(parts)
    if lacking := set(wanted) - set(offered):
        raise Refused(f"“{assignment}” has no {in_words(lacking)} to release.", "parts")
    draft = sheets.draft_for_assignment(assignment, Stage.RELEASED)
    if draft is None:
        raise Refused(why_not_releasable(assignment))
    draft.sheet.show_only(wanted)
    return draft


def _hide(assignment: Assignment, parts: Collection[str]) -> set[str]:
    """Take these parts off their released sheets, and say which of them were showing."""
    hidden: set[str] = set()
    for sheet in released_sheets(assignment.course).filter(assignment=assignment):
        showing = set(sheet.parts_shown)
        hidden |= showing & set(parts)
        if showing <= set(parts):
            sheet.stage = Stage.SUPERSEDED
            sheet.save()
        elif showing & set(parts):
            sheet.show_only(showing - set(parts))
            sheet.save()
    return hidden


def _set_phase(assignment: Assignment, phase: str) -> None:
    assignment.phase = phase
    assignment.save(update_fields=["phase", "release_at", "updated_at"])


def _release_course_marks(course: Course, rule_of: MarkSheet | None = None) -> None:
    released_sheets(course).filter(assignment=None).update(stage=Stage.SUPERSEDED, updated_at=timezone.now())
    draft = sheets.draft_for_course(course, Stage.RELEASED, rule_of)
    if draft.parts:
        sheets.store(draft)


def _summary(sheet: MarkSheet) -> str:
    summary = f"Released {in_words(sheet.parts_shown)}."
    if sheet.shows_grades:
        verdict = verdict_on(sheet)
        summary += f" Grades: {'' if verdict.is_applied else 'not '}corrected (random checks: {verdict.checks:,})."
    if sheet.shows_marks:
        summary += f" Marks: {sheet.rule}."
    return summary


def _tell_students(course: Course, news: Mapping[Assignment, Collection[str]]) -> None:
    if not news:
        return
    titles = "\n".join(f"  {assignment}: {in_words(parts)}" for assignment, parts in news.items())
    body = f"Results are ready in {course}:\n\n{titles}\n\nSee yours at {site_link('my-marks', course.pk)}\n"
    students = course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False, user__last_login__isnull=False)
    send_emails((to, f"{course}: your results are ready", body) for to in students.values_list("email", flat=True))
