"""A section's later deadlines. They are stored as an extension for each of its students, so one rule reads both."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.actions.assignments.extensions import check_dates, describe, is_same
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.assignments.rescheduling import recount_lateness
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Course, Enrolment, Extension, Section, SectionMember
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun

Phase = Assignment.Phase


@transaction.atomic
def set_section_dates(assignment: Assignment, section: Section, actor: Enrolment | None, dates: DueDates) -> bool:
    """A date of None, or the class's own, leaves the class's. Returns whether anything changed."""
    lock_course(assignment.course)
    catch_up(assignment)
    if section.course_id != assignment.course_id:
        raise Refused("That section is in another course.", "section")
    dates = DueDates(
        *(None if is_same(date, getattr(assignment, name)) else date for name, date in dates._asdict().items())
    )
    stored = assignment.section_dates.filter(section=section)
    before = DueDates(*stored.values_list(*DueDates._fields).first() or ())
    changed = [name for name, old, new in zip(DueDates._fields, before, dates, strict=True) if not is_same(old, new)]
    if not changed:
        return False
    check_dates(assignment, dates, changed)
    if any(dates):
        assignment.section_dates.update_or_create(section=section, defaults=dates._asdict())
    else:
        stored.delete()
    what = f"let them {describe(dates, assignment.course)}" if any(dates) else "the class's apply again"
    audit.record(assignment, actor, "section-dates", f"Changed the deadlines of {section}: {what}.")
    moved = _follow(assignment, list(section.memberships.values_list("enrolment", flat=True)), only_later=False)
    if assignment.phase != Phase.DRAFT:
        news = f"Your section may {describe(dates, assignment.course)}." if any(dates) else "The class's now apply."
        notices.tell(assignment, moved, "your deadlines have changed", f"Your deadlines have changed. {news}")
    return True


def follow_sections(course: Course, people: Collection[int]) -> None:
    """Call after these people's sections have changed. Once reviewing has begun, a move never takes time away."""
    running = course.assignments.exclude(phase=Phase.RELEASED)
    by_section = Extension.objects.filter(assignment__in=running).from_sections().values("assignment")
    affected = running.exclude(section_dates=None) | running.filter(pk__in=by_section)
    for assignment in affected.distinct().order_by("pk"):
        catch_up(assignment)
        _follow(assignment, list(people), only_later=reviewing_has_begun(assignment))


def _follow(assignment: Assignment, people: list[int], *, only_later: bool) -> list[int]:
    """Give each student the latest dates of all their sections. Returns those whose deadlines changed."""
    moved = []
    for batch in batches(people):
        members = SectionMember.objects.filter(
            enrolment__in=batch, enrolment__role=Enrolment.Role.STUDENT, section__dates__assignment=assignment
        )
        latest = members.values_list("enrolment").annotate(
            *(Max(f"section__dates__{name}") for name in DueDates._fields)
        )
        wanted = {pk: DueDates(*dates) for pk, *dates in latest}
        held = {one.enrolment_id: one for one in assignment.extensions.filter(enrolment__in=batch)}
        changed, later = [], []
        for pk in wanted.keys() | held.keys():
            extension = held.get(pk) or Extension(assignment=assignment, enrolment_id=pk)
            dates, before = wanted.get(pk, DueDates()), extension.dates
            dates = dates.or_later(extension.section_dates) if only_later else dates
            if dates != extension.section_dates:
                extension.combine(extension.own_dates, dates)
                changed.append(extension)
                later += [pk] * (extension.dates != before)
        assignment.extensions.filter(pk__in=[one.pk for one in changed if one.pk]).delete()
        Extension.objects.bulk_create(one for one in changed if any(one.dates))
        _apply(assignment, later)
        moved += later
    return moved


def _apply(assignment: Assignment, students: list[int]) -> None:
    if not students or assignment.phase == Phase.DRAFT:
        return
    recount_lateness(assignment, assignment.submissions.filter(authors__in=students))
    with_time = assignment.extensions.filter(
        enrolment__in=students, review_due__gt=timezone.now(), enrolment__dropped=False
    )
    theirs = peer_reviews(assignment).filter(reviewer__in=with_time.values("enrolment"))
    theirs.update(expires_at=None)
    if pair_storage.revive(theirs.filter(status=Assessment.Status.MISSED)):
        note_change(assignment)
