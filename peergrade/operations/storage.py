"""Noticing that there is no room left to save anything."""

import errno
import shutil
import sqlite3
import tempfile
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from django.db import Error

# Below this, the next piece of work may well not fit.
LEAST_FREE_MB = 16
# A database's own disk or limit cannot be seen from here, so its last refusal is believed for a while.
REFUSAL_SECONDS = 60
_DATABASE_FULL = "database-is-full"
_POSTGRESQL_DISK_FULL = "53100"


def storage_problem() -> str:
    """Empty if there is room. It names no path, as anyone may read /healthz."""
    folders: dict[str, Path | str] = {
        "data": settings.DATA_DIR,
        "uploads": settings.MEDIA_ROOT,
        "temporary": tempfile.gettempdir(),
    }
    for name, folder in folders.items():
        if Path(folder).exists() and (problem := _problem_with(Path(folder))):
            return f"The {name} folder {problem}."
    return "The database has just refused a change for lack of space." if cache.get(_DATABASE_FULL) else ""


def note_if_full(error: BaseException | None) -> bool:
    """Whether lack of space caused this error."""
    is_from_database = False
    while error:
        is_from_database |= isinstance(error, Error)
        if _says_full(error):
            if is_from_database:
                cache.set(_DATABASE_FULL, True, REFUSAL_SECONDS)
            return True
        error = error.__cause__ or error.__context__
    return False


def _says_full(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        # With no room for its side files, SQLite reports only that it could not write or open them.
        is_vague = code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        return code == sqlite3.SQLITE_FULL or (is_vague and bool(_problem_with(settings.DATA_DIR)))
    return getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL


def _problem_with(folder: Path) -> str:
    try:
        # A quota shows only on writing.
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")
        is_low = shutil.disk_usage(folder).free < LEAST_FREE_MB * 2**20
    except OSError as error:
        return "is full" if _says_full(error) else f"cannot be written to ({error.strerror})"
    return f"is nearly full, with under {LEAST_FREE_MB} MB left" if is_low else ""
