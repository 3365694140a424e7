"""How long from uploading 400,000 scores until their marks are stored, against `score_file` on the same file?

    [DATABASE_URL=postgres://...] python -m benchmarks.upload_to_marks [--students 20000] [--repeats 3]

Seconds on the clock, the least of several turns on each side. Each upload is to a new course. The jobs run in this
process, one after another, as one worker would run them.
"""

import argparse
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks import scratch  # isort: split

from django.core.files import File

from benchmarks.score_file import score_file, write_class
from mechanisms import jobs
from mechanisms.models import Job
from peergrade.courses.models import Course, MarkSheet
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.exchange.importing.actions import start_import
from peergrade.exchange.models import Import

ALLOWED = 5.0


def upload(path: Path) -> dict[str, float]:
    """Seconds by kind of job."""
    course, seconds = Course.objects.create(name="Imported class"), defaultdict[str, float](float)
    began = time.perf_counter()
    with path.open("rb") as content:
        start_import(course, None, [File(content, path.name)])
    seconds["upload"] = time.perf_counter() - began
    while course_is_scoring(course) or not MarkSheet.objects.filter(course=course, assignment=None).exists():
        waiting = [(model, pk) for model in jobs.handlers for pk in jobs.due(model).values_list("pk", flat=True)]
        if not (waiting := [job for job in waiting if job[0].queue == Job.queue or job[0] is Import]):
            sys.exit("No marks were stored.")
        for model, pk in waiting:
            began = time.perf_counter()
            jobs.perform(model, pk)
            seconds[model.__name__] += time.perf_counter() - began
    return seconds


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--students", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    if given.repeats < 1:
        parser.error("there is nothing to time")
    baselines, uploads = [], []
    with scratch.database(), tempfile.TemporaryDirectory() as folder:
        write_class(path := Path(folder, "class.csv"), given.students, shuffled=False)
        for _ in range(given.repeats):
            began = time.perf_counter()
            score_file(path, given.students)
            baselines.append(time.perf_counter() - began)
            uploads.append(upload(path))
            print(f"score_file {baselines[-1]:.1f} s, upload to marks {sum(uploads[-1].values()):.1f} s")
    alone, seconds = min(baselines), min(uploads, key=lambda one: sum(one.values()))
    total = sum(seconds.values())
    print(", ".join(f"{name} {taken:.1f} s" for name, taken in seconds.items()))
    print(f"{total:.1f} s against score_file's {alone:.1f} s: {total / alone:.1f} times (at most {ALLOWED:g})")
    return total <= ALLOWED * alone


if __name__ == "__main__":
    sys.exit(not main())
