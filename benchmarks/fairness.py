"""How well payments tell honest reviewers from lazy ones, and what misreporting earns.

    python -m benchmarks.fairness [--edx edx_joint_distributions.json] [--reviews FILE ...] [--seed N]

Classes are simulated: on invented rubrics, or with --edx on real criteria (Victor Shnayder and edX, MIT).
--reviews also plants simulated lazy reviewers in a real class. AUC is the chance that the better reviewer
of two has the higher mean payment, so 0.5 is a coin toss. ± is one standard error over the classes.
"""

import argparse
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core import MECHANISMS, score
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.diagnostics.planner import fit_world
from mechanisms.core.rubric import ratio
from mechanisms.core.simulate import Role, World, allocate, draw_roles, report, typical_world
from peergrade.exchange.reviews import read_reviews, recognise

RULES = (*MECHANISMS, "same level", "near the mean")
REVIEWS_EACH = 4
CRITERIA = 3
TEN_POINTS = World([0.2, 0.5, 1, 3, 6, 11, 17, 21, 19, 13, 8], 0.6)


@dataclass(frozen=True)
class Sheet:
    """The reports on one criterion of one assignment."""

    reviewer: Ints
    submission: Ints
    level: Ints
    n_levels: int


def pay(rule: str, sheet: Sheet, seed: int) -> Floats:
    """One payment per report, by a mechanism or by one of the consensus rules in common use."""
    task, level, n = sheet.submission, sheet.level, sheet.n_levels
    if rule in MECHANISMS:
        return score(sheet.reviewer, task, level, n_levels=n, mechanism=rule, seed=seed).payments
    peers = (np.bincount(task)[task] - 1).astype(float)
    if rule == "same level":
        return ratio((np.bincount(task * n + level)[task * n + level] - 1).astype(float), peers)
    gap: Floats = np.abs(level - ratio(np.bincount(task, level).astype(float)[task] - level, peers))
    return 1 - gap / max(n - 1, 1)


def mean_payments(sheets: Sequence[Sheet], payments: Iterable[Floats]) -> Floats:
    who, paid = np.concatenate([sheet.reviewer for sheet in sheets]), np.concatenate(list(payments))
    total, scored = (np.bincount(who, one).astype(float) for one in (np.nan_to_num(paid), ~np.isnan(paid)))
    return ratio(total, scored)


def auc(better: Floats, worse: Floats) -> float:
    leads = np.subtract.outer(better, worse).round(12)
    return float(np.nanmean(np.sign(leads)) + 1) / 2


def summary(values: ArrayLike) -> str:
    found = np.asarray(values)
    return f"{found.mean():.3f} ± {found.std(ddof=1) / np.sqrt(len(found)):.3f}"


def print_table(title: str, columns: Sequence[str], rows: dict[str, list[list[float]]]) -> None:
    print(f"\n{title}\n{'':24}" + "".join(f"{column:>18}" for column in columns))
    for name, found in rows.items():
        print(f"{name:24}" + "".join(f"{summary(column):>18}" for column in np.transpose(found)), flush=True)


def honest_sheets(worlds: Sequence[World], students: int, rng: np.random.Generator) -> Iterator[Sheet]:
    """One assignment, its criteria independent of each other."""
    reviewer, submission = allocate(students, REVIEWS_EACH, rng)
    for world in worlds:
        seen = world.observe(rng.normal(size=students)[submission], rng)
        yield Sheet(reviewer, submission, seen, world.n_levels)


def real_sheets(path: Path) -> list[Sheet]:
    with path.open("rb") as file:
        reviews = read_reviews(recognise([file]))
    scores = reviews.scores
    world = scores.assignment.codes.astype(np.int64) * len(scores.criterion.values) + scores.criterion.codes
    columns = [column.astype(np.int64) for column in (scores.reviewer.codes, scores.submission.codes)]
    return [
        Sheet(columns[0][rows], columns[1][rows], reviews.level[rows], int(reviews.level[rows].max()) + 1)
        for rows in (world == one for one in np.unique(world))
    ]


def laziness(title: str, courses: Iterable[Sequence[Sheet]], rng: np.random.Generator) -> None:
    """Make a tenth of each class answer at random and a tenth always give the commonest level."""
    rows: dict[str, list[list[float]]] = {rule: [] for rule in RULES}
    for seed, course in enumerate(courses):
        role = draw_roles(max(int(sheet.reviewer.max()) for sheet in course) + 1, rng)
        sheets = [replace(one, level=report(one.level, role[one.reviewer], rng)) for one in course]
        for rule, found in rows.items():
            paid = mean_payments(sheets, (pay(rule, sheet, seed) for sheet in sheets))
            honest, random, constant = (paid[(role == one) & ~np.isnan(paid)] for one in Role)
            lazy = np.concatenate([random, constant])
            found.append([auc(honest, random), auc(honest, constant), honest.mean(), lazy.mean(), (honest < 0).mean()])
    print_table(title, ("AUC, random", "AUC, constant", "honest pay", "lazy pay", "honest below 0"), rows)


def care(rng: np.random.Generator, classes: int = 40, students: int = 100, assignments: int = 10) -> None:
    """Everyone reads the work and has a bias of their own, but half of the class has 1.7 times the error."""
    rows: dict[str, list[list[float]]] = {rule: [] for rule in (*RULES, "CA, knowing the truth")}
    careful = np.arange(students) % 2 == 0
    haste = np.where(careful, 0.7, 1.2)
    truth_rule = _rule_against_truth(haste, rng)
    for seed in range(classes):
        leniency, sheets, ideal = rng.normal(0, 0.5, students), [], []
        for _ in range(assignments):
            reviewer, submission = allocate(students, REVIEWS_EACH, rng)
            quality = rng.normal(size=students)[submission]
            seen = TEN_POINTS.observe(quality, rng, leniency=leniency[reviewer], haste=haste[reviewer])
            sheets.append(Sheet(reviewer, submission, seen, TEN_POINTS.n_levels))
            ideal.append(truth_rule[seen, TEN_POINTS.level_of(quality)])
        for rule, found in rows.items():
            paid = mean_payments(sheets, [pay(rule, one, seed) for one in sheets] if rule in RULES else ideal)
            found.append([auc(paid[careful], paid[~careful])])
    print_table(f"Careful against hasty: {students} students, {assignments} assignments", ["AUC"], rows)


def _rule_against_truth(haste: Floats, rng: np.random.Generator, size: int = 1_000_000) -> Floats:
    """CA's payment for each level and deserved level, were the peer never wrong and the signs known."""
    quality, n = rng.normal(size=size), TEN_POINTS.n_levels
    seen = TEN_POINTS.observe(quality, rng, leniency=rng.normal(0, 0.5, size), haste=rng.choice(haste, size))
    joint = np.bincount(seen * n + TEN_POINTS.level_of(quality), minlength=n * n).reshape(n, n) / size
    agrees = joint > np.outer(joint.sum(1), joint.sum(0))
    gain = agrees - (agrees @ joint.sum(0))[:, None]
    payments: Floats = gain - (joint * gain).sum(0) / joint.sum(0)
    return payments


def misreporting(worlds: Sequence[World], rng: np.random.Generator, students: int = 30) -> None:
    """What one reviewer in an honest class gains by reporting each level as another."""
    rows: dict[str, list[list[float]]] = {rule: [] for rule in RULES}
    for seed, world in enumerate(worlds):
        (sheet,), top = honest_sheets([world], students, rng), world.n_levels - 1
        levels, liar = np.arange(top + 1), sheet.reviewer == 0
        lies = (
            np.minimum(levels + 1, top),
            np.where(np.cumsum(world.shares) - world.shares / 2 < 0.5, 0, top),
            np.full(top + 1, world.shares.argmax()),
        )
        lied = [replace(sheet, level=np.where(liar, lie[sheet.level], sheet.level)) for lie in lies]
        for rule, found in rows.items():
            honest = pay(rule, sheet, seed)
            found.append([honest.mean(), *((pay(rule, one, seed) - honest)[liar].mean() for one in lied)])
    columns = ("honest pay", "a level higher", "only extremes", "commonest level")
    print_table(f"Gain from misreporting alone: {students} students", columns, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edx", type=Path, help="joint distributions to simulate from")
    parser.add_argument("--reviews", type=Path, nargs="*", default=[], help="reviews files of real classes")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    real = {path.name: real_sheets(path) for path in options.reviews}
    if options.edx:
        worlds = [fit_world(np.array(joint)) for _, joint in json.loads(options.edx.read_text())]
    else:
        worlds = [typical_world(int(n_levels), rng) for n_levels in rng.integers(2, 6, 2000)]

    def some(count: int) -> list[World]:
        return [worlds[index] for index in rng.integers(len(worlds), size=count)]

    for students, assignments, classes in ((30, 1, 400), (100, 1, 200), (100, 6, 60)):
        courses = (
            [sheet for _ in range(assignments) for sheet in honest_sheets(some(CRITERIA), students, rng)]
            for _ in range(classes)
        )
        laziness(f"Simulated: {students} students, {assignments} × {CRITERIA} criteria", courses, rng)
    care(rng)
    misreporting(some(1000), rng)
    for name, sheets in real.items():
        laziness(f"{name}, with simulated lazy reviewers", [sheets] * 30, rng)


if __name__ == "__main__":
    main()
