"""One student's own deadlines. Only a date for a team's work reaches anyone else."""

from collections.abc import Mapping
from datetime import datetime
from typing import TypedDict, Unpack

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage, sharing_out
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.assignments.rescheduling import recount_lateness
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.reviews.corrections import clean_reason
from peergrade.courses.actions.talks.settings import RULED_OUT
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Course, Enrolment, Extension
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.assignments.deadlines import deadlines_for, in_words
from peergrade.courses.queries.assignments.extensions import shared_with_team, teammates_to_extend
from peergrade.courses.queries.submissions.authors import work_by

TOGETHER = "The team hands in together."
# The date for the work that one request gives each student, by their id.
Asked = Mapping[int, datetime | None]


class Dates(TypedDict, total=False):
    submit_due: datetime | None
    review_due: datetime | None


@transaction.atomic
def grant(
    assignment: Assignment,
    enrolment: Enrolment,
    actor: Enrolment | None,
    *,
    reason: str = "",
    whole_team: bool = True,
    takes_from_team: bool = True,
    asked: Asked | None = None,
    **given: Unpack[Dates],
) -> Extension:
    """A date that is left out stays as it is, and None removes it. One in the past forgives lateness.

    With `whole_team`, teammates get the date for the work too, as they hand in together. With `takes_from_team`
    as well, they lose a longer date that they shared, unless it was `asked` for one of them.
    """
    catch_up(assignment)
    key = {"assignment": assignment, "enrolment": enrolment}
    extension = Extension.objects.filter(**key).first() or Extension(**key)
    changed = [name for name, date in given.items() if not is_same(date, getattr(extension.own_dates, name))]
    own = extension.own_dates._replace(**given)
    # Granting the same again would email the student again.
    if any(extension.own_dates) and not changed:
        return extension
    _check(extension, own, changed)
    if whole_team and takes_from_team and "submit_due" in changed:
        _shorten_for_team(extension, own.submit_due, actor, asked or {})
    extension.combine(own, extension.section_dates)
    extension.save()
    dates, review_due = describe(own, assignment.course), own.review_due
    audit.record(
        assignment, actor, "extension", f"Let a student {dates}.", student=enrolment, reason=clean_reason(reason)
    )
    recount_lateness(assignment, work_by(assignment, enrolment))
    if review_due and deadlines_for(assignment, enrolment).may_review:
        theirs = peer_reviews(assignment).filter(reviewer=enrolment)
        theirs.update(expires_at=None)
        if pair_storage.revive(theirs.filter(status=Assessment.Status.MISSED)):
            note_change(assignment)
        if work := work_by(assignment, enrolment).filter(held=None).first():
            sharing_out.take_in(work)
    if assignment.phase != Assignment.Phase.DRAFT:
        notices.tell(assignment, [enrolment.pk], "you have an extension", f"You may {dates}.")
    if whole_team and "submit_due" in changed:
        for teammate in teammates_to_extend(assignment, enrolment):
            share(extension, teammate, actor)
    return extension


def share(extension: Extension, teammate: Enrolment, actor: Enrolment | None) -> None:
    """Give them its date for the work, and its date for reviews only if they would otherwise have no time."""
    assignment, due = extension.assignment, extension.submit_due
    theirs = assignment.extensions.filter(enrolment=teammate).first() or Extension()
    if due and all(date < due for date in (theirs.submit_due, assignment.submit_due) if date):
        reviews_end, dates = theirs.review_due or assignment.review_due, Dates(submit_due=due)
        if reviews_end and reviews_end <= due:
            dates["review_due"] = extension.review_due
        grant(assignment, teammate, actor, reason=TOGETHER, whole_team=False, **dates)


def _shorten_for_team(extension: Extension, due: datetime | None, actor: Enrolment | None, asked: Asked) -> None:
    """Call before its date for the work becomes `due`. What `share` gave the teammates shrinks or goes with it."""
    assignment, (was_due, reviews_were_due) = extension.assignment, extension.own_dates
    if not was_due or (due and due >= was_due):
        return
    shared = shared_with_team(extension)
    if any(is_same(asked.get(theirs.enrolment_id), was_due) for theirs in shared):
        return
    reviews_came_too = assignment.review_due and assignment.review_due <= was_due
    for theirs in shared:
        review_due = theirs.own_dates.review_due
        if due or (review_due and not (reviews_came_too and review_due == reviews_were_due)):
            grant(assignment, theirs.enrolment, actor, reason=TOGETHER, whole_team=False, submit_due=due)
        else:
            revoke(theirs, actor, whole_team=False)


@transaction.atomic
def revoke(
    extension: Extension, actor: Enrolment | None, *, whole_team: bool = True, asked: Asked | None = None
) -> None:
    """The class's dates, or their section's, apply again. The sweep closes any review that is now out of time."""
    assignment, enrolment = extension.assignment, extension.enrolment
    catch_up(assignment)
    if stored := Extension.objects.personal().filter(pk=extension.pk).first():
        if whole_team:
            _shorten_for_team(stored, None, actor, asked or {})
        stored.combine(DueDates(), stored.section_dates)
        if any(stored.dates):
            stored.save()
        else:
            stored.delete()
        audit.record(assignment, actor, "extension-removed", "Removed an extension.", student=enrolment)
        recount_lateness(assignment, work_by(assignment, enrolment))
        if assignment.phase != Assignment.Phase.DRAFT:
            whose = "your section's" if any(stored.dates) else "the class's"
            news = f"Your extension has been removed, so {whose} deadlines apply to you."
            notices.tell(assignment, [enrolment.pk], "your deadlines have changed", news)


def describe(dates: DueDates, course: Course) -> str:
    tasks = zip(("hand in work", "review"), dates, strict=True)
    return " and ".join(f"{task} until {in_words(date, course)}" for task, date in tasks if date)


def is_same(date: object, held: datetime | None) -> bool:
    # Timestamps, since a time in the hour that happens twice equals none in another zone.
    return date.timestamp() == held.timestamp() if isinstance(date, datetime) and held else date is held


def _check(extension: Extension, own: DueDates, changed: list[str]) -> None:
    assignment, enrolment = extension.assignment, extension.enrolment
    if enrolment.course_id != assignment.course_id or enrolment.is_staff or enrolment.dropped:
        raise Refused("Only a current student of this course can have an extension.", "student")
    if not any(own) and not assignment.imported:
        raise Refused("Give a new deadline for the work, for the reviews, or for both.")
    check_dates(assignment, own, changed, extension.section_dates)


def check_dates(assignment: Assignment, dates: DueDates, changed: list[str], section: DueDates | None = None) -> None:
    """For one student's dates, beside those of their `section`, or for a section's own."""
    if assignment.imported:
        raise Refused("This assignment was run in another tool, so it has no deadlines here.")
    if assignment.live and dates.submit_due and "submit_due" in changed:
        raise Refused(RULED_OUT["submit_due"], "submit_due")
    submit_due, review_due = dates.or_later(section or DueDates())
    for field in changed:
        date, shared = getattr(dates, field), getattr(assignment, field)
        if date and not 2000 <= date.year < 2200:
            raise Refused("Check the year.", field)
        if date and shared and date <= shared:
            raise Refused(f"This must be after the class's deadline, {in_words(shared, assignment.course)}.", field)
        if date and date > timezone.now() and assignment.phase == Assignment.Phase.RELEASED:
            raise Refused("Results have been released. Take the release back before giving more time.", field)
    reviews_end = review_due or assignment.review_due
    if submit_due and reviews_end and submit_due >= reviews_end:
        raise Refused("Their reviews must be due after their work, or they would have no time to review.", "review_due")
