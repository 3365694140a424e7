"""How allocation scales: a class against one a tenth of its size, in one run on a throwaway database.

python benchmarks/allocation.py [STUDENTS]    (SQLite, or a test database on the server in DATABASE_URL)
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import django

LATE_STUDENTS = 5


def seconds(step: Callable[[], object]) -> float:
    started = time.perf_counter()
    step()
    return time.perf_counter() - started


def measure(size: int) -> dict[str, float]:
    from mechanisms.bulk import insert_rows
    from peergrade.courses.actions import allocation, phases
    from peergrade.courses.models import Assignment, Course, Enrolment, Rubric, Submission
    from peergrade.courses.queries import progress

    course = Course.objects.create(name="Benchmark")
    rubric = Rubric.objects.create(course=course, name="Rubric")
    assignment = Assignment.objects.create(course=course, rubric=rubric, title="Essay", phase="submitting")
    people = ((course.pk, f"Student {n}", f"student{n}@example.edu") for n in range(size + 2 * LATE_STUDENTS))
    insert_rows(Enrolment, ["course", "name", "email"], people)
    students = list(course.enrolments.values_list("pk", flat=True))
    Submission.objects.bulk_create(Submission(assignment=assignment, author_id=pk) for pk in students[:size])

    def take_in(authors: list[int]) -> float:
        late = [Submission.objects.create(assignment=assignment, author_id=author) for author in authors]
        return median(seconds(partial(allocation.take_in, work)) for work in late)

    times = {"Start reviewing, with emails": seconds(lambda: phases.move_to(assignment, None, "reviewing"))}
    times["Take in late work"] = take_in(students[size:-LATE_STUDENTS])
    times["Count who is behind"] = seconds(progress.behind(assignment).count)
    times["Sweep with nothing to do"] = seconds(phases.advance_by_date)
    assignment.assessments.filter(status="assigned").update(status="started")
    times["Take in late work, every review started"] = take_in(students[-LATE_STUDENTS:])
    return times


def main() -> None:
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(DJANGO_SETTINGS_MODULE="peergrade.settings", PEERGRADE_DATA_DIR=folder)
        django.setup()
        from django.db import connection

        in_a_file = connection.vendor == "sqlite"
        name = f"{folder}/benchmark.sqlite3" if in_a_file else f"peergrade_benchmark_{os.getpid()}"
        connection.settings_dict["TEST"]["NAME"] = name
        original = connection.settings_dict["NAME"]
        connection.creation.create_test_db(verbosity=0, serialize=False)
        try:
            small, large = measure(size // 10), measure(size)
        finally:
            connection.creation.destroy_test_db(original, verbosity=0)
    print(f"| {connection.vendor} | {size // 10:,} students | {size:,} students | Ratio |\n|---|---|---|---|")
    for step in small:
        print(f"| {step} | {small[step]:.3f} s | {large[step]:.3f} s | {large[step] / small[step]:.1f} |")


if __name__ == "__main__":
    main()
