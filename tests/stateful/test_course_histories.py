"""Random histories of a course, through pages, the API and files. docs/architecture.md says how to run more."""

import importlib
import os
from collections import Counter
from pathlib import Path

import hypothesis
from hypothesis.stateful import run_state_machine_as_test

from tests.stateful.machine import Machine, combined
from tests.stateful.world import World

HISTORIES = int(os.environ.get("PEERGRADE_HISTORIES", 0))
SEED = int(os.environ.get("PEERGRADE_HISTORIES_SEED", 1))
QUICK_HISTORIES, STEPS = 4, 30


def every_kind_of_step():
    for path in sorted(Path(__file__).with_name("steps").glob("*.py")):
        importlib.import_module(f"tests.stateful.steps.{path.stem}")
    return sorted((each for each in Machine.__subclasses__() if ".steps." in each.__module__), key=str)


def test_no_history_breaks_a_promise(db, clock, settings, uploads_folder):
    settings.SESSION_COOKIE_AGE = settings.API_REQUESTS_PER_MINUTE = 10**8
    tally = Counter()
    machine = combined(every_kind_of_step(), world=World(clock), tally=tally, watched=range(3 if HISTORIES else 2))
    options = hypothesis.settings(
        max_examples=HISTORIES or QUICK_HISTORIES,
        stateful_step_count=STEPS,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * ("PEERGRADE_SHRINK" in os.environ)],
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    try:
        run_state_machine_as_test(hypothesis.seed(SEED)(machine), settings=options)
    finally:
        steps = tally.pop("steps", 0)
        print(f"{steps} steps. Of each kind, how many changed the course and how many did not:")
        for name in sorted({name for name, _ in tally}):
            print(f"  {name}: {tally[name, True]}, {tally[name, False]}")
    # Otherwise the steps no longer fit the pages and the API, and refusing them all would pass.
    assert sum(count for (_, changed), count in tally.items() if changed) > steps / 4
