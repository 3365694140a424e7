"""How allocation scales: a simulated class against one a tenth of its size, in one run.

    python -m benchmarks.allocation [--students 100000]

Processor time is this process's alone, so it covers SQLite but not a PostgreSQL server.
"""

from benchmarks import scratch  # isort: split

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mechanisms.bulk import insert_rows
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.models import Assignment, Course, Enrolment, Rubric, Submission
from peergrade.courses.queries.allocation import progress

LATE_STUDENTS = 5


class Seconds(NamedTuple):
    processor: float
    clock: float

    def __str__(self) -> str:
        return f"{self.processor:.3f} s ({self.clock:.3f} s)"


def seconds(step: Callable[[], object]) -> Seconds:
    processor, clock = time.process_time(), time.perf_counter()
    step()
    return Seconds(time.process_time() - processor, time.perf_counter() - clock)


def measure(size: int) -> dict[str, Seconds]:
    course = Course.objects.create(name="Benchmark")
    rubric = Rubric.objects.create(course=course, name="Rubric")
    assignment = Assignment.objects.create(course=course, rubric=rubric, title="Essay", phase="submitting")
    people = ((course.pk, f"Student {n}", f"student{n}@example.edu") for n in range(size + 2 * LATE_STUDENTS))
    insert_rows(Enrolment, ["course", "name", "email"], people)
    students = list(course.enrolments.values_list("pk", flat=True))
    Submission.objects.bulk_create(Submission(assignment=assignment, author_id=pk) for pk in students[:size])

    def take_in(authors: list[int]) -> Seconds:
        late = [Submission.objects.create(assignment=assignment, author_id=author) for author in authors]
        return sorted(seconds(partial(sharing_out.take_in, work)) for work in late)[len(late) // 2]

    scratch.vacuum()
    times = {"Start reviewing, with emails queued": seconds(lambda: phases.move_to(assignment, None, "reviewing"))}
    assert assignment.assessments.count() == size * assignment.reviews_per_student
    scratch.vacuum()
    times["Take in late work"] = take_in(students[size:-LATE_STUDENTS])
    times["Count who is behind"] = seconds(progress.behind(assignment).count)
    times["Sweep with nothing to do"] = seconds(phases.advance_by_date)
    assignment.assessments.filter(status="assigned").update(status="started")
    scratch.vacuum()
    times["Take in late work, every review started"] = take_in(students[-LATE_STUDENTS:])
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100_000)
    size = parser.parse_args().students
    with scratch.database():
        measure(100)  # Django loads its routes on first use.
        small, large = measure(size // 10), measure(size)
    print(f"| Processor time (clock time) | {size // 10:,} students | {size:,} students | Ratio |\n|---|---|---|---|")
    for step in small:
        print(f"| {step} | {small[step]} | {large[step]} | {large[step].processor / small[step].processor:.1f} |")


if __name__ == "__main__":
    main()
