"""When each response was sent. A sheet may have been sorted since, so its rows' order is not enough."""

import re
from datetime import UTC, datetime

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.exchange.problems import Findings, quoted
from peergrade.exchange.tables import Column

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?:[a-z]{3,9},? )??(\d{1,4}|[a-z]{3,9})[-/. ] ?(\d\d?|[a-z]{3,9}),?[-/. ] ?(\d{1,4})"
    r"(?:[t ,]+(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:\.\d+)?))? ?(?:([ap])\.? ?m\.?)?"
    r" ?[a-z]{0,5} ?(?:([+-]\d\d?):?(\d\d)?)?)?"
)
# A spreadsheet counts days from 1900: these are the years 1995 to 2091.
_SERIAL = re.compile(r"[3-6]\d{4}[.,]\d+")


def _seconds(text: str, day_first: bool) -> float:
    """NaN if it is not a time."""
    if _SERIAL.fullmatch(text):
        return (float(text.replace(",", ".")) - 25569) * 86400
    match = _TIME.fullmatch(text.lower()) if len(text) < 60 else None
    if not match:
        return np.nan
    first, second, third, hour, minute, seconds, half, zone_hours, zone_minutes = match.groups("")
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        year, month, day = third, second, first
    else:
        year, month, day = third, first, second
    try:
        moment = datetime(
            int(year) + 2000 * (len(year) < 3),
            _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month),
            int(day),
            int(hour) % 12 + 12 * (half == "p") if half else int(hour or 0),
            int(minute or 0),
            tzinfo=UTC,
        )
    except ValueError:
        return np.nan
    ahead = int(zone_hours or 0) * 60 + int(zone_minutes or 0) * (-1 if zone_hours.startswith("-") else 1)
    return moment.timestamp() + float(seconds or 0) - 60 * ahead


def is_time(text: str) -> bool:
    return not (np.isnan(_seconds(text, True)) and np.isnan(_seconds(text, False)))


def oldest_first(times: Column, review: Ints, dates: str, findings: Findings) -> Ints:
    """The rows in order of time. `review` is equal for rows of which only one can count."""
    in_file = np.arange(len(times))
    again = np.flatnonzero(np.bincount(review)[review] > 1)
    if not len(again):
        return in_file
    ways = {"day_first": [True], "month_first": [False]}.get(dates, [False, True])
    readings = [np.array([_seconds(each, way) for each in times.values])[times.codes] for way in ways]
    fewest = min(np.isnan(each).sum() for each in readings)
    readings = [each for each in readings if np.isnan(each).sum() == fewest]
    if len(unread := again[np.isnan(readings[0][again])]):
        findings.notes.append(
            f"The time {quoted(times[unread[0]])} could not be read, so the lower of two rows counts as the later."
        )
        return in_file
    if any((np.diff(each) >= 0).all() for each in readings):
        return in_file
    orders = [_order_of_repeats(each, review, again) for each in readings]
    if not np.array_equal(orders[0], orders[-1]):
        findings.add(
            f"Some reviews were sent twice, and dates such as {quoted(times[again[0]])} do not show which came last. "
            "Say whether the day or the month comes first.",
            choice="dates",
        )
    return np.argsort(readings[0], kind="stable")


def _order_of_repeats(seconds: Floats, review: Ints, again: Ints) -> Ints:
    return np.lexsort((seconds[again], review[again]))
