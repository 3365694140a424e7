"""Histories of a course, through pages, the API, files and an LMS. docs/architecture.md says how to run more."""

import importlib
import os
from collections import Counter
from contextlib import closing
from pathlib import Path

import hypothesis
import pytest
from hypothesis.stateful import run_state_machine_as_test

from peergrade.courses.actions.release import releasing
from peergrade.courses.actions.reviews import review_rules
from peergrade.courses.actions.submissions import handing_in
from tests.stateful.lms import CourseLms
from tests.stateful.machine import Machine
from tests.stateful.players import at_random, on_tour
from tests.stateful.tours import OUTCOMES, TOURS, does
from tests.stateful.world import World

HISTORIES = int(os.environ.get("PEERGRADE_HISTORIES", 0))
SEED = int(os.environ.get("PEERGRADE_HISTORIES_SEED", 1))
QUICK_HISTORIES, STEPS = 3, 25
# Hypothesis counts each `@initialize` as a step.
MOST_INITIALIZERS = 8


def every_kind_of_step():
    for path in sorted(Path(__file__).with_name("steps").glob("*.py")):
        importlib.import_module(f"tests.stateful.steps.{path.stem}")
    return sorted((each for each in Machine.__subclasses__() if ".steps." in each.__module__), key=str)


@pytest.fixture
def setting(db, clock, settings, uploads_folder):
    settings.SESSION_COOKIE_AGE = settings.API_REQUESTS_PER_MINUTE = 10**8
    tally = Counter()
    with closing(CourseLms(settings.SITE_URL)) as lms:
        yield {"world": World(clock, lms), "tally": tally, "watched": range(3 if HISTORIES else 2)}
    print(f"\n{tally.pop('steps', 0)} steps. Of each kind, how many changed the course and how many did not:")
    for name in sorted({name for name, _ in tally}):
        print(f"  {name}: {tally[name, True]}, {tally[name, False]}")


def play(machine, histories, steps):
    options = hypothesis.settings(
        max_examples=histories,
        stateful_step_count=steps,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * ("PEERGRADE_SHRINK" in os.environ)],
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(SEED)(machine), settings=options)


def test_every_operation_takes_effect_on_a_tour_and_breaks_no_promise(setting):
    surprises = []
    for name, (start, steps) in TOURS.items():
        machine = on_tour(every_kind_of_step(), start, steps, **setting)
        play(machine, 1, len(steps) + MOST_INITIALIZERS)
        surprises += [f"{name}: {got}" for got, wanted in zip(machine.played, steps, strict=True) if got != wanted]
    assert not surprises, "\n".join(surprises)
    assert not {name for name in OUTCOMES if not setting["tally"][name, True]}


def test_every_step_is_on_a_tour():
    steps = {name for each in every_kind_of_step() for name, method in vars(each).items() if hasattr(method, "draws")}
    assert steps == {name for _, tour in TOURS.values() for name, _, takes_effect in tour if takes_effect}


def test_a_fault_that_is_put_back_is_caught(setting, monkeypatch):
    course_marks = releasing._release_course_marks
    by_staff = {"reviewer": "instructor@example.edu", "number": 0, "level": 0, "too_long": False}
    faults = {
        "a grade outlived the work|a staff grade outlived": (
            (handing_in, "void_grades", lambda *_: None),
            ("in_review", [does("hand_in", number=0, text="Second thoughts.", way=0)]),
        ),
        "never released": (
            (releasing, "_release_course_marks", lambda course, rule_of=None: course_marks(course)),
            ("released", [does("take_back", number=0, way=0)]),
        ),
        "an instructor is paid": (
            (review_rules, "pair_breaches", lambda *_: ()),
            ("handing_in", [does("review_elsewhere", way=0, **by_staff)]),
        ),
    }
    for complaint, (fault, tour) in faults.items():
        with monkeypatch.context() as patch:
            patch.setattr(*fault)
            with pytest.raises(AssertionError, match=complaint):
                play(on_tour(every_kind_of_step(), *tour, **setting), 1, 1 + MOST_INITIALIZERS)


def test_no_random_history_breaks_a_promise(setting):
    play(at_random(every_kind_of_step(), **setting), HISTORIES or QUICK_HISTORIES, STEPS)
    # Otherwise the steps no longer fit the pages and the API, and refusing them all would pass.
    tally = setting["tally"]
    assert sum(count for key, count in tally.items() if key[-1] is True) > tally["steps"] / 4
