"""Files are opened in a process of their own, so that a damaged or enormous one cannot hold up the site."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from peergrade.courses.uploads import readers
from peergrade.courses.uploads.display import Display, Reading
from peergrade.courses.uploads.names import Names, has_home_folder
from peergrade.courses.uploads.types import DAMAGED, LARGEST_UNPACKED, MEGABYTE, PastLimit, Unusable

# Processor time is the file's doing. Time on the clock also depends on what else the machine is busy with.
MOST_PROCESSOR_SECONDS = 60
LONGEST_WAIT_SECONDS = 600
MOST_MEMORY = 2048 * MEGABYTE
LARGEST_DISPLAY = 20 * MEGABYTE
LONGEST_COUNTED = 2_000_000
BUSY = "could not be read just now, as the server is very busy. Nothing is wrong with the file: please try again."
# The process gets no passwords or keys, only what Python needs to start.
_ENVIRONMENT = ("PATH", "PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "LANG", "HOME", "SYSTEMROOT", "TEMP", "TMPDIR")
# When the processor is short, a page should not wait for someone else's file.
_AFTER_PAGES = [nice] if os.path.exists(nice := "/usr/bin/nice") else []


class Busy(Unusable):
    """The same file may be read another time."""


@dataclass(frozen=True)
class Converted:
    copy: bytes
    display: Display
    assets: dict[str, bytes]
    words: str
    pages: int


def convert(content: bytes, extension: str, names: Names) -> Converted:
    """The reviewers' copy of a file, and how to show it. Raises Unusable."""
    facts, (copy, *assets) = _run({"extension": extension, "people": names.people}, content)
    named = dict(zip(facts["assets"], assets, strict=True))
    return Converted(copy, Display.from_json(facts["display"]), named, facts["words"], facts["pages"])


def page_picture(pdf: bytes, number: int, *, large: bool = False) -> bytes:
    return _run({"page": number, "large": large}, pdf)[1][0]


def _run(task: dict[str, Any], content: bytes) -> tuple[dict[str, Any], list[bytes]]:
    limits = {"seconds": MOST_PROCESSOR_SECONDS, "memory": MOST_MEMORY}
    try:
        done = subprocess.run(
            [*_AFTER_PAGES, sys.executable, "-m", __name__],
            input=json.dumps(task | limits).encode() + b"\n" + content,
            capture_output=True,
            timeout=LONGEST_WAIT_SECONDS,
            cwd=Path(__file__).parents[3],
            env={name: os.environ[name] for name in _ENVIRONMENT if name in os.environ} | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        raise Busy(BUSY) from error
    if done.returncode:
        raise _why_it_ended(done.returncode, done.stderr)
    header, _, body = done.stdout.partition(b"\n")
    facts, blobs, at = json.loads(header), [], 0
    if "problem" in facts:
        raise Unusable(facts["problem"])
    for size in facts["sizes"]:
        blobs.append(body[at : (at := at + size)])
    return facts, blobs


def _why_it_ended(status: int, errors: bytes) -> Unusable:
    ended_by = {-getattr(signal, name, 0): name for name in ("SIGXCPU", "SIGKILL", "SIGTERM")}.get(status)
    if ended_by == "SIGXCPU":
        return Unusable(f"needs over {MOST_PROCESSOR_SECONDS} seconds of work to read. Save a simpler or smaller copy.")
    if ended_by:
        return Busy(BUSY)
    if any(sign in errors.lower() for sign in (b"memory", b"alloc", b"failed to map")):
        return Unusable(f"needs over {MOST_MEMORY // MEGABYTE:,} MB of memory to read. Save a simpler or smaller copy.")
    return Unusable(DAMAGED)


def _do(task: dict[str, Any], content: bytes) -> tuple[dict[str, Any], list[bytes]]:
    if "page" in task:
        from peergrade.courses.uploads import pages

        return {}, [pages.picture_of(content, task["page"], large=task["large"])]
    reading = Reading(Names(task["people"]))
    blobs = [readers.read(content, task["extension"], reading), *reading.assets.values()]
    shown = sum(len(part.html) for document in reading.display.documents for part in document.parts)
    if shown > LARGEST_DISPLAY or sum(map(len, blobs)) > 2 * LARGEST_UNPACKED:
        raise PastLimit("holds more than one page of this site can show. Hand in a shorter copy.")
    left = (*reading.words, "\n".join(dict.fromkeys(reading.unseen)))
    reading.display.names_author = any(reading.names.written_in(text) or has_home_folder(text) for text in left)
    facts = {"display": asdict(reading.display), "assets": list(reading.assets), "pages": reading.pages}
    return facts | {"words": "\n\n".join(reading.words)[:LONGEST_COUNTED]}, blobs


def _main() -> None:
    task = json.loads(sys.stdin.buffer.readline())
    # Windows has no such limits, and macOS refuses the last.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (task["seconds"], task["seconds"] + 5))
        resource.setrlimit(resource.RLIMIT_AS, (task["memory"], task["memory"]))
    try:
        facts, blobs = _do(task, sys.stdin.buffer.read())
    except Unusable as problem:
        facts, blobs = {"problem": str(problem)}, []
    header = json.dumps(facts | {"sizes": list(map(len, blobs))})
    sys.stdout.buffer.writelines([header.encode(), b"\n", *blobs])


if __name__ == "__main__":
    _main()
