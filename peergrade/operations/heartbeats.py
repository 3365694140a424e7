"""Each worker and beat writes to the database now and then, so the status page needs no reply from them."""

import logging
import os
import socket
import threading
import time
from collections.abc import Iterable
from datetime import timedelta

from django.db import Error, connection
from django.utils import timezone

from peergrade.operations.models import Heartbeat

logger = logging.getLogger(__name__)

EVERY = timedelta(seconds=15)
SILENT_AFTER = 4 * EVERY


def record(part: str, process: str = "") -> None:
    beat = Heartbeat(part=part, process=process, at=timezone.now())
    Heartbeat.objects.bulk_create(
        [beat], update_conflicts=True, unique_fields=["part", "process"], update_fields=["at"]
    )


def keep_recording(parts: Iterable[str]) -> None:
    names, process = list(parts), f"{socket.gethostname()}:{os.getpid()}"

    def loop() -> None:
        while True:
            try:
                for part in names:
                    record(part, process)
            except Error as error:
                logger.warning("Could not record a heartbeat: %s", error)
            finally:
                connection.close()
            time.sleep(EVERY.total_seconds())

    threading.Thread(target=loop, daemon=True).start()
