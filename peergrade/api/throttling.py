"""A limit on each token's requests in a clock minute, shared by all web processes.

The count is kept in Redis if there is one, and otherwise in an SQLite file of its own: in the main database,
every read would have to wait for the write lock.
"""

import logging
import sqlite3
import threading
import time
from functools import cache
from typing import TYPE_CHECKING, cast

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from peergrade.api.models import Token

if TYPE_CHECKING:
    from rest_framework.views import APIView

logger = logging.getLogger(__name__)

WINDOW_SECONDS = 60
REDIS_REST_SECONDS = 10
_redis_rests_until = 0.0
_thread = threading.local()


class TokenRate(BaseThrottle):
    def allow_request(self, request: Request, view: "APIView") -> bool:
        window, elapsed = divmod(time.time(), WINDOW_SECONDS)
        self.seconds_left = WINDOW_SECONDS - elapsed
        limit: int = settings.API_REQUESTS_PER_MINUTE
        return count_request(cast(Token, request.auth).digest[:16], int(window)) <= limit

    def wait(self) -> float:
        return self.seconds_left


def count_request(key: str, window: int) -> int:
    """How many requests this key has made in this window, this one included."""
    global _redis_rests_until
    if settings.REDIS_URL and time.monotonic() >= _redis_rests_until:
        try:
            return _count_in_redis(key, window)
        except redis.RedisError as error:
            _redis_rests_until = time.monotonic() + REDIS_REST_SECONDS
            logger.warning("Redis is not answering (%s), so API requests are counted in a file.", error)
    try:
        return _count_in_file(key, window)
    except sqlite3.Error as error:
        logger.warning("An API request was let through uncounted (%s).", error)
        return 0


@cache
def _redis(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_timeout=1, socket_connect_timeout=1, retry=Retry(NoBackoff(), 0))


def _count_in_redis(key: str, window: int) -> int:
    prefix = settings.CELERY_BROKER_TRANSPORT_OPTIONS.get("global_keyprefix", "peergrade:")
    name = f"{prefix}api-rate:{key}:{window}"
    steps = _redis(settings.REDIS_URL).pipeline()
    steps.incr(name)
    steps.expire(name, 2 * WINDOW_SECONDS)
    return int(steps.execute()[0])


def _count_in_file(key: str, window: int) -> int:
    if not hasattr(_thread, "file"):
        file = sqlite3.connect(settings.DATA_DIR / "api-rate.sqlite3", timeout=5, isolation_level=None)
        file.executescript(
            "PRAGMA synchronous=OFF; PRAGMA journal_mode=WAL;"
            "CREATE TABLE IF NOT EXISTS requests (key TEXT PRIMARY KEY, minute INTEGER, made INTEGER)"
        )
        _thread.file = file
    counted = _thread.file.execute(
        "INSERT INTO requests VALUES (:key, :minute, 1) ON CONFLICT (key) DO UPDATE"
        " SET made = CASE WHEN minute = :minute THEN made + 1 ELSE 1 END, minute = :minute RETURNING made",
        {"key": key, "minute": window},
    )
    return int(counted.fetchall()[0][0])
