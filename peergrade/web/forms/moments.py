"""A date and time, typed in the course's time zone."""

from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from peergrade.courses.actions.assignments.assignment_settings import YEARS


class MomentField(forms.DateTimeField):
    """Reads the zone that `enter_course` made current."""

    widget = forms.DateTimeInput(format="%Y-%m-%dT%H:%M", attrs={"type": "datetime-local"})
    # The stored value, which may have seconds, or fall in the hour that happens twice.
    stored: datetime | None = None

    def to_python(self, value: Any) -> datetime | None:
        if self.stored and value == self.widget.format_value(self.prepare_value(self.stored)):
            return self.stored
        try:
            typed = datetime.fromisoformat(str(value).strip())
        except ValueError:
            return super().to_python(value)
        if typed.year not in YEARS:
            raise ValidationError(f"Give a year between {YEARS[0]} and {YEARS[-1]}.")
        zone = timezone.get_current_timezone()
        gap = typed.replace(tzinfo=zone, fold=0).timestamp() - typed.replace(tzinfo=zone, fold=1).timestamp()
        if gap and typed.tzinfo is None:
            what = "does not exist: the clocks go forward" if gap > 0 else "happens twice: the clocks go back"
            raise ValidationError(f"In {zone}, {typed:%H:%M} on that day {what}. Choose an earlier or later time.")
        return super().to_python(value)
