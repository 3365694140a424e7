"""What may be done now. It follows from the clock, so nothing waits for the sweep that stores the phase.

A deadline is an instant: anything before it is in time, and anything at or after it is not.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.dateformat import format as format_date

from peergrade.courses.models import (
    Assessment,
    Assignment,
    Authorship,
    Course,
    Enrolment,
    Extension,
    MarkSheet,
    Submission,
)
from peergrade.courses.queries.allocation.pairs import HELD, peer_reviews
from peergrade.courses.queries.assignments.own_part import OwnPart, own_part
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.courses.queries.talks.timing import TALK_IS_OVER, came_too_late

Phase = Assignment.Phase

# The date at which each phase ends by itself, and the phase that follows.
ENDINGS: dict[str, tuple[str, str]] = {
    Phase.DRAFT: ("opens_at", Phase.SUBMITTING),
    Phase.SUBMITTING: ("submit_due", Phase.REVIEWING),
    Phase.REVIEWING: ("review_due", Phase.CLOSED),
}


@dataclass(frozen=True)
class Deadlines:
    """One student's position. Each `why_not` is a sentence for them, or empty if they may."""

    phase: str
    submit_due: datetime | None
    review_due: datetime | None
    extended: bool
    why_not_submit: str
    why_not_review: str
    # Both about work handed in at this moment. Final work goes straight to reviewers and cannot be replaced.
    days_late: int
    is_final: bool
    # Their dates are their section's, and not a personal extension.
    by_section: bool = False
    reviewing_starts: datetime | None = None

    @property
    def may_submit(self) -> bool:
        return not self.why_not_submit

    @property
    def may_review(self) -> bool:
        return not self.why_not_review


def phase_now(assignment: Assignment, now: datetime | None = None) -> str:
    """Release is left out: it happens only when the results are stored."""
    now = now or timezone.now()
    phase: str = assignment.phase
    while phase in ENDINGS and not assignment.imported:
        field, following = ENDINGS[phase]
        ends = getattr(assignment, field)
        if ends is None or now < ends:
            break
        phase = following
    return phase


def reviewing_has_begun(assignment: Assignment) -> bool:
    return phase_now(assignment) not in _BEFORE_REVIEWING


def deadlines_for(assignment: Assignment, enrolment: Enrolment, now: datetime | None = None) -> Deadlines:
    return deadlines_given(own_part(assignment, enrolment), assignment, enrolment, now or timezone.now())


def deadlines_given(own: OwnPart, assignment: Assignment, enrolment: Enrolment, now: datetime) -> Deadlines:
    extension, phase = own.extension, _phase_of_section(own.extension, phase_now(assignment, now), now)
    submit_due = own_deadline(assignment.submit_due, extension.submit_due, phase in _BEFORE_REVIEWING)
    review_due = own_deadline(assignment.review_due, extension.review_due, phase in _BEFORE_CLOSING)

    why_not_submit = _why_shut(assignment, enrolment, phase)
    if not why_not_submit and phase != Phase.SUBMITTING:
        in_time = is_ahead(submit_due if phase == Phase.REVIEWING else extension.submit_due, now)
        why_not_submit = _why_too_late(assignment, enrolment, own.work, phase, in_time)
    if assignment.live:
        why_not_submit = "Nothing is handed in for live presentations."
    late_from = late_from_for(assignment, extension.submit_due)
    takes_more = assignment.late_policy == Assignment.LatePolicy.ACCEPT and phase == Phase.REVIEWING
    # The moment at which staff started reviewing is no deadline to someone who can still hand in.
    shown_due = late_from if takes_more and not is_ahead(submit_due, now) else submit_due
    return Deadlines(
        phase=phase,
        submit_due=shown_due,
        review_due=review_due,
        extended=(submit_due, review_due) != (assignment.submit_due, assignment.review_due),
        why_not_submit=why_not_submit,
        why_not_review=_why_no_review(assignment, enrolment, extension, phase, now),
        days_late=0 if why_not_submit else days_late(late_from, now, assignment.course.zone),
        is_final=phase not in _BEFORE_REVIEWING,
        by_section=not any(extension.own_dates),
        reviewing_starts=own_deadline(assignment.submit_due, extension.section_submit_due, still_open=True),
    )


def why_not_writable(assessment: Assessment, now: datetime | None = None, extension: Extension | None = None) -> str:
    """Empty if the reviewer may save or submit this peer review now."""
    now = now or timezone.now()
    if assessment.status in Assessment.DONE:
        return "This review has been submitted. Ask the course staff if it needs to be reopened."
    if assessment.status not in Assessment.OPEN or assessment.reviewer is None:
        why = assessment.get_ended_display()
        return f"This review is no longer open. {why}." if why else "This review is no longer open."
    extension = extension or own_part(assessment.assignment, assessment.reviewer).extension
    phase = _phase_of_section(extension, phase_now(assessment.assignment, now), now)
    if is_ahead(assessment.open_until, now) and (
        phase == Phase.CLOSED or (phase == Phase.RELEASED and assessment.reopened_after_release)
    ):
        return ""
    why_not = _why_no_review(assessment.assignment, assessment.reviewer, extension, phase, now)
    return why_not or (TALK_IS_OVER if came_too_late(assessment, now) else "")


def given_more_time(now: datetime) -> Q:
    """Matches the reviews that may still be written after the class's deadline."""
    extensions = Extension.objects.filter(
        assignment=OuterRef("assignment"), enrolment=OuterRef("reviewer"), review_due__gt=now
    )
    return Q(open_until__gt=now) | Q(Exists(extensions))


def may_still_review(assignment: Assignment, students: QuerySet[Enrolment]) -> QuerySet[Enrolment]:
    """All of them while the class is reviewing, and afterwards those with more time."""
    if phase_now(assignment) == Phase.REVIEWING:
        return students
    return students.filter(pk__in=assignment.extensions.filter(review_due__gt=timezone.now()).values("enrolment"))


def still_working(assignment: Assignment) -> QuerySet[Enrolment]:
    """Students whom staff gave time beyond the close, and who have work or reviews still to hand in."""
    now = timezone.now()
    reviews = assignment.assessments.filter(kind=Assessment.Kind.PEER, status__in=Assessment.OPEN)
    writers = assignment.extensions.filter(submit_due__gt=now).exclude(
        Exists(work_by(assignment, OuterRef("enrolment")).filter(held=None))
    )
    return Enrolment.objects.filter(
        Q(pk__in=reviews.filter(given_more_time(now)).values("reviewer")) | Q(pk__in=writers.values("enrolment")),
        course=assignment.course_id,
        dropped=False,
    )


def results_were_seen(assignment: Assignment) -> bool:
    """True even after a release is taken back."""
    return assignment.sheets.exclude(stage=MarkSheet.Stage.PROVISIONAL).exists()


def own_deadline(shared: datetime | None, own: datetime | None, still_open: bool) -> datetime | None:
    """An extension never shortens the time, not even in a phase that has no end date."""
    if shared is None:
        return None if still_open else own
    return max(shared, own or shared)


def late_from_for(assignment: Assignment, extended_to: datetime | None) -> datetime | None:
    return own_deadline(assignment.late_from, extended_to, still_open=True)


def days_late(due: datetime | None, moment: datetime, zone: tzinfo | None = None) -> int:
    """Each day or part of one. A change of the clocks in `zone`, forward or back, never adds a day."""
    if due is None or moment.timestamp() < due.timestamp():
        return 0
    elapsed = timedelta(seconds=moment.timestamp() - due.timestamp())
    # Two times in one zone are subtracted as a clock on the wall shows them.
    by_the_clock = moment.astimezone(zone or due.tzinfo) - due.astimezone(zone or due.tzinfo)
    return max(min(elapsed, by_the_clock).days, 0) + 1


def is_ahead(moment: datetime | None, now: datetime) -> bool:
    return moment is not None and now < moment


def in_words(moment: datetime, course: Course) -> str:
    return format_date(moment.astimezone(course.zone), "D j M Y, H:i T")


_BEFORE_REVIEWING = (Phase.DRAFT, Phase.SUBMITTING)
_BEFORE_CLOSING = (*_BEFORE_REVIEWING, Phase.REVIEWING)


def _phase_of_section(extension: Extension, phase: str, now: datetime) -> str:
    """A section with later deadlines is still handing in, or reviewing, after the class has moved on."""
    if phase not in (Phase.REVIEWING, Phase.CLOSED):
        return phase
    if is_ahead(extension.section_submit_due, now):
        work = Authorship.objects.filter(assignment=extension.assignment_id, enrolment=extension.enrolment_id)
        reviews = Assessment.objects.filter(submission__in=work.values("submission"), kind=Assessment.Kind.PEER)
        # Dates that were given after their work went to reviewers do not take it back.
        if not reviews.exclude(status=Assessment.Status.WITHDRAWN).exists():
            return Phase.SUBMITTING
    return Phase.REVIEWING if is_ahead(extension.section_review_due, now) else phase


def _why_shut(assignment: Assignment, enrolment: Enrolment, phase: str) -> str:
    if enrolment.is_staff or enrolment.dropped:
        return "Only the course's current students take part."
    if assignment.imported:
        return "This assignment was run in another tool."
    if phase == Phase.DRAFT:
        return "This assignment has not opened yet."
    if phase == Phase.RELEASED:
        return "Results have been released, so this assignment is closed."
    return ""


def _why_no_review(
    assignment: Assignment, enrolment: Enrolment, extension: Extension, phase: str, now: datetime
) -> str:
    if why_not := _why_shut(assignment, enrolment, phase):
        return why_not
    if phase == Phase.SUBMITTING:
        return "Reviewing has not started yet."
    return "Reviewing has closed." if phase == Phase.CLOSED and not is_ahead(extension.review_due, now) else ""


def _why_too_late(
    assignment: Assignment, enrolment: Enrolment, work: Submission | None, phase: str, in_time: bool
) -> str:
    over = "Reviewing has started" if assignment.started_by_hand else "The deadline has passed"
    if work and not in_time:
        return f"{over}, so your work can no longer be replaced."
    if work:
        reviews = work.assessments.filter(kind=Assessment.Kind.PEER)
        if reviews.filter(status__in=(Assessment.Status.STARTED, Assessment.Status.SUBMITTED)).exists():
            return "A classmate has started to review your work, so it can no longer be replaced."
        # Otherwise they could hand in a stand-in, read their classmates' work, and then write their own.
        was_final = work.submitted_at and days_late(assignment.submit_due, work.submitted_at)
        if was_final and not reviews.filter(ended=Assessment.Ended.REPORTED).exists():
            return "Your work has gone to its reviewers, so it can no longer be replaced."
    if in_time:
        return ""
    theirs = peer_reviews(assignment).filter(HELD, reviewer=enrolment)
    if assignment.review_without_work and theirs.exists():
        return "You have been given classmates' work to review, so you can no longer hand in your own."
    if assignment.late_policy == Assignment.LatePolicy.REFUSE:
        return f"{over}, and late work is not accepted. Ask the course staff for an extension."
    if phase == Phase.CLOSED:
        return "Reviewing has closed, so late work is no longer accepted. Ask the course staff for an extension."
    return ""
