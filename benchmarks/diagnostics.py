"""How often the diagnostics are right, on simulated classes.

    python -m benchmarks.diagnostics [--edx edx_joint_distributions.json] [--classes N] [--seed N]

With the edX file (Victor Shnayder and edX, MIT), honest classes are also simulated on its real criteria.
"""

import argparse
import json
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mechanisms.core import analyse, best_strategies, diagnose, score
from mechanisms.core.diagnostics.planner import fit_world, plan
from mechanisms.core.diagnostics.reviewers import examine_reviewers
from mechanisms.core.diagnostics.verdict import findings
from mechanisms.core.rubric import Criterion, Table, earnings, score_table
from mechanisms.core.simulate import Role, World, allocate, draw_roles, report, typical_world


def verdicts(name: str, worlds: Sequence[World], students: int, rng: np.random.Generator) -> None:
    informative, above_zero, codes = 0, 0, Counter[str]()
    for seed, world in enumerate(worlds):
        reviewer, submission = allocate(students, 4, rng)
        level = world.observe(rng.normal(size=students)[submission], rng)
        found = diagnose(reviewer, submission, level, n_levels=world.n_levels, seed=seed)
        informative += found.informative
        above_zero += bool(found.evidence and found.evidence.payment.low > 0)
        codes[findings(found, [str(i) for i in range(world.n_levels)])[0].code] += 1
    shares = ", ".join(f"{code} {count / len(worlds):.0%}" for code, count in codes.most_common())
    print(
        f"{name}, {students} students: informative {informative / len(worlds):.1%}, "
        f"payment's interval above zero {above_zero / len(worlds):.1%}; verdicts: {shares}",
        flush=True,
    )


def planner_and_flags(students: int, classes: int, rng: np.random.Generator) -> None:
    """The planner's forecast against whole simulated rubrics, and who is flagged in those classes."""
    worlds = [typical_world(4, rng) for _ in range(3)]
    criteria = [Criterion(index, 4) for index in range(3)]
    wins, flags = [], []
    for seed in range(classes):
        reviewer, submission = allocate(students, 4, rng)
        role = draw_roles(students, rng)
        seen = [world.observe(rng.normal(size=students)[submission], rng) for world in worlds]
        level = np.concatenate([report(one, role[reviewer], rng) for one in seen])
        criterion = np.repeat(np.arange(3), len(reviewer))
        table = Table(np.tile(reviewer, 3), np.tile(submission, 3), criterion, level, level.astype(float))
        earned = earnings(table, score_table(table, criteria, seed=seed))
        wins.append((earned.payment[role == Role.HONEST, None] > earned.payment[role == Role.RANDOM]).mean())
        flagged = examine_reviewers([(table, criteria)], earned).flagged
        flags.append([flagged[role == one].mean() for one in Role])
    forecast = plan(students=students, reviews=4, criteria=3, assignments=1, worlds=worlds, overlap=0).chosen
    honest, random, constant = np.mean(flags, 0)
    print(
        f"planner, {students} students: forecast {forecast.against_random:.3f}, "
        f"simulated {np.mean(wins):.3f}; "
        f"flagged: honest {honest:.1%}, random {random:.1%}, constant {constant:.1%}"
    )


def typical_plan(assignments: int) -> None:
    found = plan(students=100, reviews=4, criteria=3, assignments=assignments)
    print(
        f"plan, 100 students, {assignments} × 3 criteria: honest beats lazy {found.chosen.separation:.0%}, "
        f"{found.reviews_needed(0.9)} reviews each for 90%"
    )


def cost(students: int, rng: np.random.Generator) -> None:
    reviewer, submission = allocate(students, 4, rng)
    level = typical_world(5, rng).observe(rng.normal(size=students)[submission], rng)
    start = time.process_time()
    scores = score(reviewer, submission, level, n_levels=5)
    scored = time.process_time()
    diagnose(reviewer, submission, level, n_levels=5, scores=scores)
    taken = time.process_time() - scored
    print(f"cost, {students} students: {taken:.2f} s of CPU, {taken / (scored - start):.1f} times scoring")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edx", type=Path)
    parser.add_argument("--classes", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    for students in (15, 30, 100):
        shares = [typical_world(int(rng.integers(2, 6)), rng).shares for _ in range(options.classes)]
        verdicts("random clicks", [World(one, 0) for one in shares], students, rng)
    if options.edx:
        joints = [np.array(joint) for _, joint in json.loads(options.edx.read_text())]
        start = time.process_time()
        for joint in joints:
            best_strategies(joint, analyse(joint).sign)
            best_strategies(joint, np.eye(len(joint)))
        print(f"analysed {len(joints)} edX criteria in {time.process_time() - start:.1f} s of CPU")
        for students in (30, 100):
            drawn = rng.choice(len(joints), options.classes)
            verdicts("honest on edX criteria", [fit_world(joints[index]) for index in drawn], students, rng)
    for students in (30, 100):
        planner_and_flags(students, options.classes // 2, rng)
    for assignments in (1, 6):
        typical_plan(assignments)
    for students in (300, 100_000):
        cost(students, rng)


if __name__ == "__main__":
    main()
