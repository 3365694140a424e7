"""How far the grades are from the staff's, with and without the correction from random checks.

    python -m benchmarks.grades [--real REVIEWS STAFF [PART]]... [--sections] [--seed N]

--real takes a reviews file and a file of staff grades (assignment, submission, criterion, score); PART keeps the
assignments whose names contain it. With none, the class is simulated. Each assignment's checks are drawn afresh many
times, and every figure is of the work that was not checked, in percentage points. --sections simulates classes that
review within sections, and grades each with and without telling the rule so.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechanisms.core.arrays import Bools, Floats
from mechanisms.core.grades import Grades, Scale, grade_work
from mechanisms.core.rubric import Table
from mechanisms.core.simulate import World, allocate

DRAWS = 200
# A margin that looks this good is more often a lucky draw.
NARROW = 10


@dataclass(frozen=True)
class Graded:
    """One assignment's reviews, and the staff's percent for each submission (NaN where they gave none)."""

    peers: Table
    scale: Scale
    staff: Floats

    def grades(self, checked: Bools, *, correct: bool) -> Grades:
        given, no_penalty = np.where(checked, self.staff, np.nan), np.zeros(len(checked))
        return grade_work(
            self.peers,
            self.scale,
            rule="median",
            staff_grade=given,
            is_check=checked,
            penalty=no_penalty,
            correct=correct,
        )

    def with_zeros_from(self, reviewer: int) -> "Graded":
        return replace(self, peers=replace(self.peers, points=self.peers.points * (self.peers.reviewer != reviewer)))


def real(reviews: Path, staff: Path, part: str = "") -> Iterator[Graded]:
    """A criterion is out of the most that any peer gave."""
    by_assignment: dict[str, list[dict[str, str]]] = defaultdict(list)
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for row in csv.DictReader(reviews.read_text().splitlines()):
        by_assignment[row["assignment"]].append(row)
    for row in csv.DictReader(staff.read_text().splitlines()):
        totals[row["assignment"], row["submission"]] += float(row["score"])
    for name, rows in by_assignment.items():
        if part in name:
            (_, reviewer), (ids, submission), (criteria, criterion) = (
                np.unique([row[column] for row in rows], return_inverse=True)
                for column in ("reviewer", "submission", "criterion")
            )
            points, best = np.array([float(row["score"]) for row in rows]), np.zeros(len(criteria))
            np.maximum.at(best, criterion, points)
            truth = np.array([totals.get((name, one), np.nan) for one in ids]) * 100 / best.sum()
            table = Table(reviewer, submission, criterion, np.zeros_like(criterion), points)
            yield Graded(table, Scale(np.ones(len(best)), best), truth)


def simulated(rng: np.random.Generator, students: int = 100) -> Graded:
    """Four criteria of five levels. The peers are kinder than the staff, and each has a leniency of their own."""
    reviewer, submission = allocate(students, 4, rng)
    world, overall = World([1, 2, 4, 5, 3], 0.5), rng.normal(size=students)
    qualities = [(overall + rng.normal(size=students)) / np.sqrt(2) for _ in range(4)]
    leniency = rng.normal(0.4, 0.3, students)[reviewer]
    level = np.concatenate([world.observe(one[submission], rng, leniency=leniency) for one in qualities])
    criterion = np.repeat(np.arange(4), len(reviewer))
    table = Table(np.tile(reviewer, 4), np.tile(submission, 4), criterion, level, level.astype(np.float64))
    return Graded(table, Scale(np.ones(4), np.full(4, 4.0)), np.sum([world.level_of(q) for q in qualities], 0) / 0.16)


def in_sections(rng: np.random.Generator, sections: int, size: int, kindness: float, strength: float) -> Graded:
    """One score out of 100. `kindness` and `strength` are the standard deviations between sections, in points."""
    pairs = [np.array(allocate(size, 4, rng)) + index * size for index in range(sections)]
    reviewer, submission = np.hstack(pairs)
    pool, students = submission // size, sections * size
    staff = np.clip(np.repeat(rng.normal(68, strength, sections), size) + rng.normal(0, 12, students), 0, 100)
    leniency = rng.normal(0, kindness, sections)[pool] + rng.normal(0, 6, students)[reviewer]
    points = np.clip(74 + 0.7 * (staff[submission] - 68) + leniency + rng.normal(0, 10, len(pool)), 0, 100)
    return Graded(
        Table(reviewer, submission, 0 * pool, 0 * pool, points, pool), Scale(np.ones(1), np.full(1, 100.0)), staff
    )


def compare_pooling(checks: Sequence[int], seed: int, classes: int = 200) -> None:
    shown = ("error, corrected", "within margin %, corrected", "zeros cost, corrected")
    print(f"sections, size, kindness, strength, checks: one line, then by section ({'; '.join(shown)})")
    for design in ((12, 25, 0, 0), (12, 25, 0, 7), (12, 25, 5, 4), (12, 25, 10, 4), (3, 40, 10, 4), (20, 6, 0, 0)):
        rng = np.random.default_rng(seed)
        pooled = [in_sections(rng, *design) for _ in range(classes)]
        whole = [replace(one, peers=replace(one.peers, pool=None)) for one in pooled]
        for count in checks:
            both = [measure(them, count, np.random.default_rng(seed), draws=1) for them in (whole, pooled)]
            print(*design, count, *(f"| {both[0][name]:5.1f} {both[1][name]:5.1f}" for name in shown), flush=True)


def measure(
    assignments: Sequence[Graded], checks: int, rng: np.random.Generator, draws: int = DRAWS
) -> dict[str, float]:
    found: dict[str, list[NDArray[Any]]] = defaultdict(list)
    for one in assignments:
        known = ~np.isnan(one.staff)
        pairs = np.unique([one.peers.reviewer, one.peers.submission], axis=1)
        for _ in range(draws):
            checked = np.isin(np.arange(len(known)), rng.choice(np.flatnonzero(known), checks, replace=False))
            rest, spiteful = known & ~checked, int(rng.choice(np.flatnonzero(np.bincount(pairs[0]) >= 3)))
            harmed = ~checked & np.isin(np.arange(len(known)), pairs[1][pairs[0] == spiteful])
            found["error, no peers"].append((one.staff[checked].mean() - one.staff)[rest])
            for name, correct in (("median", False), ("corrected", True)):
                grades = one.grades(checked, correct=correct)
                spoiled = one.with_zeros_from(spiteful).grades(checked, correct=correct)
                error = (grades.grade - one.staff)[rest]
                found[f"error, {name}"].append(error)
                found[f"margin, {name}"].append(grades.margin[rest])
                found[f"within margin %, {name}"].append(100.0 * (np.abs(error) <= grades.margin[rest]))
                found[f"zeros cost, {name}"].append((grades.grade - spoiled.grade)[harmed])
            if grades.comparison and round(grades.comparison.line.margin) <= NARROW:
                found["within margin %, if narrow"].append(found["within margin %, corrected"][-1])
            found["sent to staff %"].append(100.0 * grades.is_disputed)
    pooled = {name: np.concatenate(parts) for name, parts in sorted(found.items())}
    return {
        name: float(np.sqrt(np.mean(values**2)) if name.startswith("error") else values.mean())
        for name, values in pooled.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--real", nargs="+", action="append", default=[], metavar="FILE")
    parser.add_argument("--checks", type=int, nargs="+", default=[5, 10, 20])
    parser.add_argument("--sections", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if any(len(given) not in (2, 3) for given in options.real):
        parser.error("--real takes a reviews file, a file of staff grades and, if wanted, part of a name")
    if options.sections:
        compare_pooling(options.checks, options.seed)
        return
    rng = np.random.default_rng(options.seed)
    classes = {
        " ".join([Path(reviews).name, *part]): list(real(Path(reviews), Path(staff), *part))
        for reviews, staff, *part in options.real
    }
    for title, assignments in (classes or {"Simulated": [simulated(rng) for _ in range(5)]}).items():
        columns = [measure(assignments, checks, rng) for checks in options.checks]
        print(f"\n{title:30}" + "".join(f"{checks:>5} checks" for checks in options.checks))
        for name in columns[0]:
            print(f"{name:30}" + "".join(f"{column.get(name, np.nan):12.1f}" for column in columns), flush=True)


if __name__ == "__main__":
    main()
