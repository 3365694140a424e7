"""Allowing for the difference between our clock and the LMS's."""

import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

CLOCK_LEEWAY = timedelta(seconds=60)


def with_leeway(message: Mapping[str, Any]) -> dict[str, Any]:
    """For what we sign. Moodle and Open edX allow nothing for a clock that is ahead of theirs, so we must."""
    leeway = int(CLOCK_LEEWAY.total_seconds())
    return {**message, "iat": int(time.time()) - leeway, "exp": message["exp"] + leeway}
