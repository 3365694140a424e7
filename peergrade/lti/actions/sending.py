"""Putting one number into the LMS's gradebook, in a way that is safe to repeat."""

from datetime import timedelta
from typing import Any

from django.db.models import F
from django.utils import timezone

from peergrade.lti.adapter.http import Rejected, Unavailable
from peergrade.lti.adapter.services import Services
from peergrade.lti.models import Column, Delivery

Status = Delivery.Status
# Moodle compares whole seconds, and refuses a timestamp that is not later than the last.
TIMESTAMP_GAP = timedelta(seconds=1)
# In percentage points, for an LMS that rescales and rounds what it is given.
ROUNDING = 0.006
COLUMN_GONE = "The LMS cannot find this column, or the course has ended there. Sending again makes a new column."


def send(delivery: Delivery, services: Services) -> None:
    """Settle the delivery, or raise Unavailable and leave it waiting."""
    try:
        if _has_column(delivery, services):
            _send(delivery, services)
    except Rejected as refusal:
        # These can mean a deleted column, or just this student.
        if refusal.status in (403, 404, 410) and not services.has_column(delivery.column):
            _refuse_column(delivery.column, COLUMN_GONE)
        else:
            _settle(delivery, Status.REFUSED, str(refusal))
    except Unavailable as error:
        # To the back of the queue, so that one student's trouble does not hold up the rest.
        _save(delivery, tries=F("tries") + 1, note=str(error))
        raise


def _has_column(delivery: Delivery, services: Services) -> bool:
    column = delivery.column
    if not column.url and delivery.score is None:
        _settle(delivery, Status.BLANK)
    elif not column.url:
        try:
            Column.objects.filter(pk=column.pk, url="").update(url=services.find_or_make(column))
            column.refresh_from_db(fields=["url"])
            column.deliveries.filter(status=Status.REFUSED).update(status=Status.WAITING, note="")
        except Rejected as refusal:
            _refuse_column(column, str(refusal))
    return bool(column.url)


def _send(delivery: Delivery, services: Services) -> None:
    is_known, held = _look(delivery, services)
    if is_known and _same(held, delivery.score):
        return _landed(delivery)
    if held is not None and _same(held, delivery.posted_score):
        delivery.landed_score = delivery.posted_score
    if held is not None and not _same(held, delivery.landed_score) and not delivery.overwrite:
        return _settle(delivery, Status.KEPT, f"The LMS has {round(held, 2):g}, which peergrade did not put there.")

    last = delivery.posted_at
    at = max(timezone.now(), last + TIMESTAMP_GAP) if last else timezone.now()
    _save(delivery, posted_at=at, posted_score=delivery.score, landed_score=delivery.landed_score)
    try:
        services.post_score(
            delivery.column,
            delivery.member.sub,
            delivery.score,
            at,
            submitted_at=delivery.submitted_at,
            is_first=last is None,
            replace=bool(last) or held is not None or delivery.overwrite,
        )
    except Rejected as refusal:
        if refusal.status != 409 and not (refusal.status == 400 and "timestamp" in str(refusal).lower()):
            raise
        # An earlier post may have landed just now. If not, the LMS's clock is ahead, and time will mend that.
        is_known, held = _look(delivery, services)
        if not (is_known and _same(held, delivery.score)):
            raise Unavailable("The LMS dates its grade later than ours. Its clock may be ahead.") from refusal
    return _landed(delivery)


def _look(delivery: Delivery, services: Services) -> tuple[bool, float | None]:
    """Whether the LMS will say what it holds, and what that is."""
    try:
        return True, services.held_score(delivery.column, delivery.member.sub)
    except Rejected:
        return False, None


def _same(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else abs(one - other) <= ROUNDING


def _refuse_column(column: Column, why: str) -> None:
    if Column.objects.filter(pk=column.pk, url=column.url).update(url="", from_launch=False):
        column.deliveries.exclude(status=Status.BLANK).update(
            status=Status.REFUSED, note=why, settled_at=timezone.now()
        )


def _landed(delivery: Delivery) -> None:
    _save(delivery, landed_score=delivery.score)
    _settle(delivery, Status.BLANK if delivery.score is None else Status.SENT)


def _settle(delivery: Delivery, status: str, note: str = "") -> None:
    """Unless a launch moved the column, or staff asked for an overwrite, while we were calling."""
    unchanged = Delivery.objects.filter(pk=delivery.pk, column__url=delivery.column.url, overwrite=delivery.overwrite)
    unchanged.update(status=status, note=note, overwrite=False, settled_at=timezone.now())


def _save(delivery: Delivery, **values: Any) -> None:
    Delivery.objects.filter(pk=delivery.pk).update(**values)
