"""Bringing an assignment that is under way into line with its new settings."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from itertools import groupby
from operator import itemgetter

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions import notices
from peergrade.courses.actions.allocation import pair_storage, sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks import sheets
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.assignments.deadlines import days_late, is_ahead, late_from_for, results_were_seen

Phase = Assignment.Phase


@transaction.atomic
def follow_settings(assignment: Assignment, actor: Enrolment | None, changed: Collection[str]) -> None:
    """Call after saving, with the names of the fields that changed. The caller holds the lock."""
    if assignment.imported:
        return
    if "submit_due" in changed:
        recount_lateness(assignment, assignment.submissions.all())
    more_time = "review_due" in changed and is_ahead(assignment.review_due, timezone.now())
    if more_time and assignment.phase == Phase.CLOSED and not results_were_seen(assignment):
        phases.move_to(assignment, actor, Phase.REVIEWING)
    if assignment.phase != Phase.REVIEWING:
        return
    if "reviews_per_student" in changed:
        # A smaller quota takes nothing away: the reviews beyond it become optional.
        news = "The course staff have asked for more reviews, so your list has grown."
        notices.tell(assignment, sharing_out.share_out(assignment), "more reviews to do", news, "review_due")
    if "review_expiry_hours" in changed:
        unhurried = assignment.extensions.exclude(review_due=None).values("enrolment")
        waiting = peer_reviews(assignment).filter(status=Assessment.Status.ASSIGNED, by_hand=False)
        waiting.exclude(reviewer__in=unhurried).update(
            expires_at=pair_storage.expiry_from_now(assignment), updated_at=timezone.now()
        )


def recount_lateness(assignment: Assignment, work: QuerySet[Submission]) -> None:
    own = dict(assignment.extensions.values_list("enrolment", "submit_due"))
    zone = assignment.course.zone
    changes: dict[int, list[int]] = defaultdict(list)
    excused: dict[int, list[int]] = defaultdict(list)
    pieces = Submission.objects.filter(pk__in=work.filter(is_sample=False).values("pk"), submitted_at__isnull=False)
    parts = ("authorships", "authorships__enrolment", "authorships__days_excused")
    rows = pieces.order_by("pk").values_list("pk", "submitted_at", "days_late", *parts)
    for (pk, submitted_at, counted), authors in groupby(rows, itemgetter(0, 1, 2)):
        days = {
            (part, was_excused): days_late(late_from_for(assignment, own.get(author)), submitted_at, zone)
            for *_, part, author, was_excused in authors
        }
        if (late := max(days.values())) != counted:
            changes[late].append(pk)
        for (part, was_excused), own_days in days.items():
            if part and late - own_days != was_excused:
                excused[late - own_days].append(part)
    for late, pks in changes.items():
        for batch in batches(pks):
            Submission.objects.filter(pk__in=batch).update(days_late=late, updated_at=timezone.now())
    for count, pks in excused.items():
        for batch in batches(pks):
            Authorship.objects.filter(pk__in=batch).update(days_excused=count)
    if changes or excused:
        sheets.request_refresh(assignment.course, assignment)


def backdate(assignment: Assignment, **dates: datetime | None) -> None:
    """For a simulated term, which was run by hand just now: make it look as if it had run to these dates."""
    Assignment.objects.filter(pk=assignment.pk).update(**dates, started_by_hand=False, stated_due=None)
