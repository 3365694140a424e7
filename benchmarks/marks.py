"""What the reviewing mark does to honest students, to those who do not read, and to those who misreport.

    python -m benchmarks.marks [--edx edx_joint_distributions.json] [--reviews FILE ...] [--seed N] [--scale X]
    python -m benchmarks.marks [--edx edx_joint_distributions.json] --extremes CLASSES [--seed N]

Classes are simulated: on invented rubrics, or with --edx on real criteria (Victor Shnayder and edX, MIT).
--reviews adds real classes, as they were and with simulated lazy reviewers. Everyone does every review.
± is one standard error over the classes.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.fairness import CRITERIA, honest_sheets, print_table
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.diagnostics.planner import fit_world
from mechanisms.core.diagnostics.sameness import clearly_unvaried
from mechanisms.core.mark_rule import LINEAR, STEADY, MarkRule
from mechanisms.core.rubric import Criterion, Table, combine, earnings, score_table
from mechanisms.core.simulate import Role, World, draw_roles, report, typical_world
from mechanisms.core.steady import class_payments
from peergrade.exchange.payments import rubric_tables
from peergrade.exchange.reviews import read_reviews, recognise

Assignment = tuple[Table, Sequence[Criterion]]
Rows = dict[str, list[list[float]]]
RULES = (LINEAR, STEADY)
# The level reported for each level seen, given how often each is seen.
LIES: dict[str, Callable[[Ints, Floats], Ints]] = {
    "a level higher": lambda level, shares: np.minimum(level + 1, level.max()),
    "a level lower": lambda level, shares: np.maximum(level - 1, 0),
    "only extremes": lambda level, shares: level.max() * (np.cumsum(shares) - shares / 2 >= 0.5),
    "never extremes": lambda level, shares: np.clip(level, 1, max(level.max() - 1, 1)),
    "upside down": lambda level, shares: level[::-1],
    "commonest level": lambda level, shares: np.full(len(level), shares.argmax()),
}


def simulated(worlds: Sequence[World], students: int, rng: np.random.Generator) -> Assignment:
    sheets = list(honest_sheets(worlds, students, rng))
    reviewer, submission, level = np.hstack([(one.reviewer, one.submission, one.level) for one in sheets])
    criterion = np.repeat(np.arange(len(sheets)), len(sheets[0].level))
    criteria = [Criterion(index, one.n_levels) for index, one in enumerate(sheets)]
    return Table(reviewer, submission, criterion, level, level.astype(float)), criteria


def real(path: Path) -> list[Assignment]:
    with path.open("rb") as file:
        return [(table, criteria) for table, criteria, _ in rubric_tables(read_reviews(recognise([file])))]


def marks_of(course: Sequence[Assignment], seed: int) -> dict[str, Floats]:
    """By rule, a mark for each reviewer. Reviewers are numbered from 0."""
    earned = combine([earnings(table, score_table(table, criteria, seed=seed)) for table, criteria in course])
    usual = class_payments([earned])
    return {rule: MarkRule(rule).marks(earned.payment, usual, earned.error) for rule in RULES}


def with_roles(course: Sequence[Assignment], role: Ints, rng: np.random.Generator) -> list[Assignment]:
    planted = []
    for table, criteria in course:
        level = table.level.copy()
        for rows in (table.criterion == one for one in np.unique(table.criterion)):
            level[rows] = report(level[rows], role[table.reviewer[rows]], rng)
        planted.append((replace(table, level=level), criteria))
    return planted


def size_of(course: Sequence[Assignment]) -> int:
    return max(int(table.reviewer.max()) for table, _ in course) + 1


def spread(marks: Floats) -> list[float]:
    marks = marks[~np.isnan(marks)]
    return [marks.mean(), float(marks.std()), 100 * (marks < 60).mean(), 100 * (marks >= 100).mean()]


def as_it_was(name: str, course: Sequence[Assignment], repeats: int) -> None:
    rows: Rows = defaultdict(list)
    runs = [marks_of(course, seed) for seed in range(repeats + 1)]
    for first, second in pairwise(runs):
        for rule in RULES:
            rows[rule].append([*spread(first[rule]), float(np.nanmean(np.abs(first[rule] - second[rule])))])
    print_table(f"{name}, as it was", ("mean", "sd", "% below 60", "% at 100", "a new seed moves"), rows)


def laziness(title: str, courses: Iterable[Sequence[Assignment]], rng: np.random.Generator) -> None:
    """A tenth of each class answers at random, and a tenth always gives the commonest level."""
    rows: Rows = defaultdict(list)
    listed: Rows = defaultdict(list)
    for seed, course in enumerate(courses):
        role = draw_roles(size_of(course), rng)
        planted = with_roles(course, role, rng)
        for rule, marks in marks_of(planted, seed).items():
            honest, *lazy = (marks[role == one] for one in Role)
            rows[rule].append([*spread(honest), *(np.nanmean(honest) - np.nanmean(one) for one in lazy)])
        seen = sum(np.bincount(role[np.unique(table.reviewer)], minlength=len(Role)) for table, _ in planted)
        queued = sum(np.bincount(role[clearly_unvaried(table)[0]], minlength=len(Role)) for table, _ in planted)
        listed["% listed"].append(list(100 * np.divide(queued, seen)))
    print_table(title, ("honest: mean", "sd", "% below 60", "% at 100", "random costs", "constant costs"), rows)
    print_table("  Queued for the same answers, per assignment", ("honest", "random", "constant"), listed)


def nobody_reads(courses: Iterable[Sequence[Assignment]], rng: np.random.Generator) -> None:
    rows: Rows = defaultdict(list)
    for seed, course in enumerate(courses):
        roles = (np.full(size_of(course), lazy) for lazy in (Role.RANDOM, Role.CONSTANT))
        found = [marks_of(with_roles(course, role, rng), seed) for role in roles]
        for rule in RULES:
            rows[rule].append([float(np.nanmean(marks[rule])) for marks in found])
    print_table("Mean mark when nobody reads: 100 students", ("all at random", "all constant"), rows)


def with_lie(table: Table, worlds: Sequence[World], lie: str, liar: int) -> Table:
    level = table.level.copy()
    for index, world in enumerate(worlds):
        theirs = (table.reviewer == liar) & (table.criterion == index)
        level[theirs] = LIES[lie](np.arange(world.n_levels), world.shares)[level[theirs]]
    return replace(table, level=level)


def extremes(worlds: Sequence[World], classes: int, rng: np.random.Generator) -> None:
    """The one close call, in classes of 12. Three students of each try it in turn."""
    rule, found = MarkRule(STEADY), []
    for seed in range(classes):
        rubric = [worlds[index] for index in rng.integers(len(worlds), size=CRITERIA)]
        table, criteria = simulated(rubric, 12, rng)
        honest, gains = combine([earnings(table, score_table(table, criteria, seed=seed))]), []
        line = class_payments([honest]), honest.error
        for liar in (0, 4, 8):
            told = with_lie(table, rubric, "only extremes", liar)
            lied = combine([earnings(told, score_table(told, criteria, seed=seed))])
            marks = rule.marks(lied.payment, class_payments([lied]), lied.error), rule.marks(lied.payment, *line)
            before = rule.marks(honest.payment, *line)[liar]
            gains.append([lied.payment[liar] - honest.payment[liar], *(one[liar] - before for one in marks)])
        found.append(np.mean(gains, 0))
    for name, gain in zip(("payment", "mark", "mark, with the class's figures held"), np.transpose(found), strict=True):
        print(f"{name:40}{gain.mean():+.4f} ± {gain.std() / np.sqrt(classes):.4f}")


def misreporting(rubrics: Iterable[Sequence[World]], students: int, rng: np.random.Generator) -> None:
    """One student of an honest class misreports. The class is scored again, so level and slope may move too."""
    rows: Rows = defaultdict(list)
    for seed, worlds in enumerate(rubrics):
        table, criteria = simulated(worlds, students, rng)
        honest = marks_of([(table, criteria)], seed)
        for name in LIES:
            lied = marks_of([(with_lie(table, worlds, name, 0), criteria)], seed)
            rows[name].append([lied[rule][0] - honest[rule][0] for rule in RULES])
    print_table(f"Marks gained by misreporting alone: {students} students", RULES, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edx", type=Path, help="joint distributions to simulate from")
    parser.add_argument("--reviews", type=Path, nargs="*", default=[], help="reviews files of real classes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of classes")
    parser.add_argument("--extremes", type=int, metavar="CLASSES", help="measure only that misreport, closely")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    if options.edx:
        worlds = [fit_world(np.array(joint)) for _, joint in json.loads(options.edx.read_text())]
    else:
        worlds = [typical_world(int(n_levels), rng) for n_levels in rng.integers(2, 6, 2000)]
    if options.extremes:
        extremes(worlds, options.extremes, rng)
        return

    def times(count: int) -> int:
        return max(2, round(count * options.scale))

    def rubrics(count: int) -> list[list[World]]:
        return [[worlds[index] for index in row] for row in rng.integers(len(worlds), size=(times(count), CRITERIA))]

    def courses(count: int, students: int, assignments: int) -> Iterable[list[Assignment]]:
        return ([simulated(rubric, students, rng) for _ in range(assignments)] for rubric in rubrics(count))

    for path in options.reviews:
        course = real(path)
        as_it_was(path.name, course, times(10))
        laziness(f"{path.name}, with simulated lazy reviewers", [course] * times(30), rng)
    for count, students, assignments in ((300, 12, 1), (100, 100, 1), (40, 100, 6)):
        title = f"Simulated: {students} students, {assignments} × {CRITERIA} criteria"
        laziness(title, courses(count, students, assignments), rng)
    nobody_reads(courses(60, 100, 1), rng)
    for students in (12, 100):
        misreporting(rubrics(400), students, rng)


if __name__ == "__main__":
    main()
