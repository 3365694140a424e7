"""Putting one number into the LMS's gradebook, in a way that is safe to repeat."""

from datetime import timedelta
from typing import Any

from django.db.models import F
from django.utils import timezone

from peergrade.lti import claims
from peergrade.lti.adapter.http import RateLimited, Rejected, Unavailable
from peergrade.lti.adapter.services import Services
from peergrade.lti.models import Column, Delivery

Status = Delivery.Status
# Moodle compares whole seconds, and refuses a timestamp that is not later than the last.
TIMESTAMP_GAP = timedelta(seconds=1)
# In percentage points, for an LMS that rescales and rounds what it is given.
ROUNDING = 0.006
FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=5), timedelta(hours=1)
# An LMS may take a moment to show what it was sent.
MOST_TRIES_UNSEEN = 3
LOCKED = "The LMS failed on a grade (HTTP 500), as Moodle does if the grade or its column is locked."
IGNORED = "It may be overridden or locked in the LMS's gradebook: undo that there first."
UNREAD = "The LMS accepted this, but does not let peergrade read it back. Check its gradebook."
PAST_DUE = (
    "The component's due date has passed, so Open edX shows this only if “Accept grades after due date” is on, "
    "as it is unless changed. If it was off, turn it on and send again."
)
STILL_SHOWN = "Open edX keeps the earlier grade in its gradebook. Remove it there."
COLUMN_GONE = "The LMS cannot find this column, or the course has ended there. Sending again makes a new column."


def send(delivery: Delivery, services: Services) -> bool:
    """Settle the delivery, or put it off and return False. Raises Unavailable only if the whole LMS is failing."""
    try:
        _settle_or_raise(delivery, services)
    except Unavailable as error:
        _save(delivery, tries=F("tries") + 1, note=str(error))
        if isinstance(error, RateLimited):
            raise
        services.check_is_working()
        _put_off(delivery, LOCKED if error.status == 500 else str(error))
        return False
    return True


def _settle_or_raise(delivery: Delivery, services: Services) -> None:
    try:
        if _has_column(delivery, services):
            _send(delivery, services)
    except Rejected as refusal:
        # These can mean a deleted column, or just this student.
        if refusal.status in (403, 404, 410) and not services.has_column(delivery.column):
            _refuse_column(delivery.column, COLUMN_GONE)
        else:
            _settle(delivery, Status.REFUSED, str(refusal))


def _put_off(delivery: Delivery, why: str) -> None:
    wait = min(FIRST_WAIT * 2 ** min(delivery.tries, 20), LONGEST_WAIT)
    waiting = delivery.column.deliveries.filter(status=Status.WAITING)
    # A column that could not be made fails alike for everyone in it.
    affected = waiting.filter(pk=delivery.pk) if delivery.column.url else waiting
    affected.update(retry_at=timezone.now() + wait, note=why)


def _has_column(delivery: Delivery, services: Services) -> bool:
    column = delivery.column
    if not column.url and delivery.score is None:
        _settle(delivery, Status.BLANK)
        return False
    try:
        if not column.url:
            taken = set(column.link.columns.values_list("url", flat=True))
            Column.objects.filter(pk=column.pk, url="").update(url=services.find_or_make(column, taken))
            column.refresh_from_db(fields=["url"])
            column.deliveries.filter(status=Status.REFUSED).update(status=Status.WAITING, note="")
        services.check_reaches_gradebook(column)
    except Rejected as refusal:
        _refuse_column(column, str(refusal))
        return False
    return True


def _send(delivery: Delivery, services: Services) -> None:
    is_known, held = _look(delivery, services)
    if is_known and _same(held, delivery.score):
        # Open edX reports a score even if it dropped it, and passes one to its gradebook only as it arrives.
        if held is None or delivery.column.link.family != claims.OPEN_EDX:
            return _landed(delivery)
        delivery.landed_score = delivery.score
    elif held is not None and _same(held, delivery.posted_score):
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
    return _read_back(delivery, services)


def _read_back(delivery: Delivery, services: Services) -> None:
    """Moodle answers 200 for a cell that a teacher has overridden, and keeps the teacher's grade."""
    is_known, held = _look(delivery, services)
    may_be_dropped = held is not None and _same(held, delivery.score) and services.may_drop_late_grades(delivery.column)
    if may_be_dropped or not is_known:
        _save(delivery, landed_score=delivery.score)
        _settle(delivery, Status.POSTED, PAST_DUE if may_be_dropped else UNREAD)
    elif _same(held, delivery.score):
        _landed(delivery)
    elif held is not None and not _same(held, delivery.landed_score):
        _settle(delivery, Status.KEPT, f"The LMS accepted ours, but has {round(held, 2):g}. {IGNORED}")
    elif delivery.tries < MOST_TRIES_UNSEEN:
        raise Unavailable("The LMS accepted a grade, but does not show it yet.")
    else:
        _settle(delivery, Status.REFUSED, f"The LMS accepted this, but does not show it. {IGNORED}")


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
    if delivery.score is not None:
        return _settle(delivery, Status.SENT)
    is_still_shown = delivery.column.link.family == claims.OPEN_EDX and delivery.landed_score is not None
    return _settle(delivery, Status.BLANK, STILL_SHOWN if is_still_shown else "")


def _settle(delivery: Delivery, status: str, note: str = "") -> None:
    """Unless a launch moved the column, or staff asked for an overwrite, while we were calling."""
    unchanged = Delivery.objects.filter(pk=delivery.pk, column__url=delivery.column.url, overwrite=delivery.overwrite)
    unchanged.update(status=status, note=note, overwrite=False, retry_at=None, settled_at=timezone.now())


def _save(delivery: Delivery, **values: Any) -> None:
    Delivery.objects.filter(pk=delivery.pk).update(**values)
