"""Taking turns at calling each LMS, for as long as it takes."""

import logging
import time
from contextlib import suppress
from datetime import timedelta

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from mechanisms import jobs
from peergrade.courses.actions.locks import lock_course
from peergrade.lti import queries
from peergrade.lti.actions import grades, roster, sending
from peergrade.lti.adapter.http import LmsSession, RateLimited, Unavailable
from peergrade.lti.adapter.services import Services
from peergrade.lti.models import CourseLink, Delivery, Platform, Visit

logger = logging.getLogger(__name__)

# Then another course, or an email, gets the worker.
TURN_SECONDS = 20
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 5, 900
BATCH = 100


def start_visits() -> None:
    """Give each idle platform's turn to the course that has waited longest."""
    now = timezone.now()
    busy = Visit.objects.filter(status__in=Visit.UNFINISHED).values("platform")
    due = CourseLink.objects.filter(due_at__lte=now, platform__enabled=True, platform__rests_until__lte=now)
    next_up = dict(due.exclude(platform__in=busy).order_by("-due_at").values_list("platform", "pk"))
    for platform, link in next_up.items():
        with suppress(IntegrityError), transaction.atomic():
            Visit.objects.filter(platform=platform).exclude(status__in=Visit.UNFINISHED).delete()
            jobs.start(Visit.objects.create(platform_id=platform, link_id=link))


def visit(job: Visit) -> None:
    link = CourseLink.objects.select_related("course", "platform").get(pk=job.link_id)
    try:
        failure = _call(link)
    except Exception:
        # Without a wait, the sweep would bring the same fault back every few seconds.
        _finish(link, Unavailable("Something went wrong on our side. The site's log has the details."))
        raise
    _finish(link, failure)


def _call(link: CourseLink) -> Unavailable | None:
    failure = None
    with LmsSession() as session:
        services = Services(link, session)
        try:
            _send_grades(link, services)
        except RateLimited as error:
            return error
        except Unavailable as error:
            failure = error
        try:
            if link.roster_wanted:
                roster.sync(link, services)
        except Unavailable as error:
            failure = error
    return failure


def _send_grades(link: CourseLink, services: Services) -> None:
    if link.grades_changed:
        grades.plan(link)
    ends = time.monotonic() + TURN_SECONDS
    # One moment for the whole turn, so that what is put off in it does not come round again.
    due = queries.due(link, timezone.now()).select_related("member", "column__assignment", "column__link")
    troubled: set[int] = set()
    while batch := _next_batch(due.exclude(column__in=troubled)) or _next_batch(due):
        for pk in batch:
            # Read afresh each time: a release that was taken back a moment ago must not go out.
            delivery = due.filter(pk=pk).first()
            if delivery and delivery.column.link.grades_changed:
                return
            is_settled = not delivery or sending.send(delivery, services)
            link.failures = 0
            if time.monotonic() > ends:
                return
            if delivery and not is_settled and delivery.column_id not in troubled:
                # The other columns go first, as this one's failures may be slow.
                troubled.add(delivery.column_id)
                break


def _next_batch(due: QuerySet[Delivery]) -> list[int]:
    return list(due.order_by("tries", "pk").values_list("pk", flat=True)[:BATCH])


@transaction.atomic
def _finish(link: CourseLink, failure: Unavailable | None) -> None:
    lock_course(link.course)
    wanted = CourseLink.objects.filter(pk=link.pk).values_list("grades_changed", "roster_wanted").first()
    now = timezone.now()
    if failure:
        logger.warning("%s, course %s: %s", link.platform, link.course_id, failure)
        seconds: float = min(FIRST_WAIT_SECONDS * 2 ** min(link.failures, 10), LONGEST_WAIT_SECONDS)
        if isinstance(failure, RateLimited):
            seconds = max(seconds, failure.seconds)
            Platform.objects.filter(pk=link.platform_id).update(rests_until=now + timedelta(seconds=seconds))
        state: dict[str, object] = {
            "due_at": now + timedelta(seconds=seconds),
            "failures": link.failures + 1,
            "error": str(failure),
        }
    else:
        has_more = any(wanted or ()) or queries.due(link, now).exists()
        put_off = queries.waiting(link).exclude(retry_at=None).order_by("retry_at").values_list("retry_at", "note")
        retry_at, why = put_off.first() or (None, "")
        state = {"due_at": now if has_more else retry_at, "failures": 0, "error": why}
    CourseLink.objects.filter(pk=link.pk).update(**state)
