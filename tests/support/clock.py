from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone


class Clock:
    def __init__(self):
        self.now = datetime(2027, 2, 1, 12, tzinfo=UTC)

    def advance(self, **span):
        self.now += timedelta(**span)

    def after(self, **span):
        return self.now + timedelta(**span)


@pytest.fixture
def clock(monkeypatch):
    """Stops Django's clock, also where `timezone.now` was bound as a field's default. Ask for it before signing in."""
    clock = Clock()

    class AnyDatetime(type):
        def __instancecheck__(cls, value):
            return isinstance(value, datetime)

    class Stopped(datetime, metaclass=AnyDatetime):
        @classmethod
        def now(cls, tz=None):
            return clock.now.astimezone(tz)

    monkeypatch.setattr(timezone, "datetime", Stopped)
    return clock
