"""What laziness earns in simulated sections, with pools and without; and how reviewing within sections scales.

    python -m benchmarks.sections [--students 100000]

Processor time is this process's alone, so it covers SQLite but not a PostgreSQL server.
"""

from benchmarks import scratch  # isort: split

import argparse

import numpy as np

from benchmarks.allocation import Seconds, seconds
from mechanisms.bulk import insert_rows
from mechanisms.core import score
from mechanisms.core.arrays import Ints
from mechanisms.core.simulate import World, allocate
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Assignment, Course, Enrolment, Rubric, Submission

SIZE, SEEDS = 50, 40
WORLD = World([1, 1, 1, 1], 0.6)


def simulate(sections: int, gap: float, seed: int) -> tuple[Ints, Ints, Ints]:
    """Strengths run from -`gap` to +`gap` standard deviations. One student in six gives the usual level."""
    rng = np.random.default_rng(seed)
    pairs = [np.add(allocate(SIZE, 4, rng), first) for first in range(0, sections * SIZE, SIZE)]
    reviewer, submission = np.concatenate(pairs, axis=1)
    pool, strength = submission // SIZE, np.linspace(-gap, gap, sections)
    seen = WORLD.observe(rng.normal(size=sections * SIZE)[submission] + strength[pool], rng)
    usual = np.array([np.bincount(WORLD.observe(rng.normal(one, 1, 500), rng)).argmax() for one in strength])
    return reviewer, submission, np.where(reviewer % 6 == 0, usual[pool], seen)


def earnings(gap: float) -> str:
    found = []
    for seed in range(SEEDS):
        reviewer, submission, level = simulate(12, gap, seed)
        lazy = reviewer % 6 == 0
        paid = [
            score(reviewer, submission, level, n_levels=4, seed=seed, pool=pool) for pool in (None, submission // SIZE)
        ]
        found.append([one.payments[who].mean() for one in paid for who in (lazy, ~lazy)])
    return f"| ±{gap} | " + " | ".join(f"{mean:.3f}" for mean in np.mean(found, 0)) + " |"


def measure(size: int) -> dict[str, Seconds]:
    course = Course.objects.create(name="Benchmark")
    rubric = Rubric.objects.create(course=course, name="Rubric")
    assignment = course.assignments.create(rubric=rubric, title="Essay", phase="submitting", within_sections=True)
    insert_rows(Enrolment, ["course", "name", "email"], ((course.pk, "", f"s{n}@example.edu") for n in range(size)))
    students = list(course.enrolments.all())
    wanted = {student: [f"Section {n % (size // SIZE)}"] for n, student in enumerate(students)}
    times = {"Put everyone in a section": seconds(lambda: set_sections(course, None, wanted))}
    Submission.objects.bulk_create(Submission(assignment=assignment, author=one) for one in students[1:])
    scratch.vacuum()
    times["Start reviewing"] = seconds(lambda: phases.move_to(assignment, None, Assignment.Phase.REVIEWING))
    late = Submission.objects.create(assignment=assignment, author=students[0])
    times["Take in late work"] = seconds(lambda: sharing_out.take_in(late))
    assert assignment.assessments.filter(status="assigned").count() == size * assignment.reviews_per_student
    reviewer, submission, level = simulate(size // SIZE, 0.5, 0)
    times["Score one criterion"] = seconds(
        lambda: score(reviewer, submission, level, n_levels=4, pool=submission // SIZE)
    )
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100_000)
    size = parser.parse_args().students
    print("| Strength | Lazy, no pools | Honest, no pools | Lazy, in pools | Honest, in pools |\n|---|---|---|---|---|")
    print(earnings(0.5), earnings(1.5), sep="\n", end="\n\n")
    with scratch.database():
        measure(100)  # Django loads its routes on first use.
        small, large = measure(size // 10), measure(size)
    print(f"| Processor time (clock time) | {size // 10:,} students | {size:,} students | Ratio |\n|---|---|---|---|")
    for step in small:
        print(f"| {step} | {small[step]} | {large[step]} | {large[step].processor / small[step].processor:.1f} |")


if __name__ == "__main__":
    main()
