"""How `manage.py score_file` compares with one bare `csv.reader` pass over the same simulated class.

    python benchmarks/score_file.py [--students 100000] [--repeats 3] [--shuffled]

Times are CPU seconds, the least of several runs. The command's time includes starting Python and Django.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from mechanisms.core import simulate  # noqa: E402

REVIEWS, CRITERIA, LEVELS = 4, 5, 4
MOST_PASSES, MOST_MEGABYTES, MOST_GROWTH = 8, 1024, 12


def write_class(path: Path, students: int, shuffled: bool) -> None:
    rng = np.random.default_rng(0)
    reviewer, submission = simulate.allocate(students, REVIEWS, rng)
    quality = rng.normal(size=students)[submission]
    levels = np.column_stack([simulate.typical_world(LEVELS, rng).observe(quality, rng) for _ in range(CRITERIA)])
    lines = [
        f"essay,r{who:06},s{what:06},c{criterion},{level}\n"
        for who, what, chosen in zip(reviewer.tolist(), submission.tolist(), levels.tolist(), strict=True)
        for criterion, level in enumerate(chosen)
    ]
    if shuffled:
        lines = [lines[index] for index in rng.permutation(len(lines)).tolist()]
    path.write_text("assignment,reviewer,submission,criterion,score\n" + "".join(lines))


def bare_pass(path: Path) -> float:
    start = time.process_time()
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass
    return time.process_time() - start


def score_file(path: Path, students: int) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    command = [sys.executable, str(ROOT / "manage.py"), "score_file", str(path)]
    result = path.with_suffix(".out")
    with result.open("w") as out:
        environment = os.environ | {"PEERGRADE_DATA_DIR": str(path.parent)}
        process = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
    with result.open() as out:
        paid = sum(bool(row["payment"]) for row in csv.DictReader(out))
    if status or paid != students:
        sys.exit(f"score_file paid {paid:,} of {students:,} reviewers.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--shuffled", action="store_true", help="rows in random order")
    options = parser.parse_args()
    sizes = options.students, options.students // 10
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = paths = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        # In another process, as a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            list(pool.map(write_class, paths, sizes, [options.shuffled] * 2))
        runs = [
            (bare_pass(whole), *score_file(whole, sizes[0]), score_file(tenth, sizes[1])[0])
            for _ in range(options.repeats)
        ]
    bare, full, _, small = np.min(runs, axis=0)
    print(f"{sizes[0] * REVIEWS * CRITERIA:,} rows: csv.reader {bare:.2f} s, score_file {full:.2f} s")
    figures = [
        ("Bare passes", full / bare, MOST_PASSES),
        ("Peak memory, MB", max(run[2] for run in runs), MOST_MEGABYTES),
        ("Times a tenth of the rows", full / small, MOST_GROWTH),
    ]
    for name, value, most in figures:
        print(f"{name}: {value:.1f} (at most {most}){'' if value <= most else ' MISSED'}")
    return all(value <= most for _, value, most in figures)


if __name__ == "__main__":
    sys.exit(not main())
