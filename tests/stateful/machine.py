"""Takes a step through every way in, and holds the course to its promises afterwards.

To add operations, put a subclass of `Machine` in a new file in `steps/`, with methods marked `@step` and any of
Hypothesis's `@invariant`s. A step ends by calling `take` with a function for each way in. It draws only from fixed
strategies, and uses a number to `pick` among rows.
"""

import random
from collections import Counter
from dataclasses import dataclass, field

from django.db import connection, transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from peergrade.courses.actions.allocation import pair_storage
from tests.stateful.contents import Contents
from tests.stateful.world import STUDENTS

NUMBER = st.integers(0, 11)
# Most steps are about the first few students, so that they meet.
STUDENT = st.sampled_from([0, 1, 0, 1, *range(STUDENTS)])
LEVEL = st.integers(0, 2)
EVERYONE = range(STUDENTS)


def step(often=1, **strategies):
    """Hypothesis's own rules are switched off at random for a whole history, so a short run would miss some."""

    def mark(method):
        method.draws = [st.tuples(st.just(method.__name__), st.fixed_dictionaries(strategies)) for _ in range(often)]
        return method

    return mark


def combined(machines, **setting):
    """One machine with the steps and invariants of them all."""
    draws = [draw for each in machines for method in vars(each).values() for draw in getattr(method, "draws", ())]

    @rule(what=st.sampled_from(range(len(draws))).flatmap(draws.__getitem__))
    def do(self, what):
        # Hypothesis begins with a history of one step over and over.
        if self.history[-2:] != [what, what]:
            self.history.append(what)
            getattr(self, what[0])(**what[1])

    return type("Course", tuple(machines), {"do": do, **setting})


def pick(rows, number):
    rows = list(rows)
    return rows[number % len(rows)] if rows else None


@dataclass
class Imported:
    record: object
    before: Contents
    after: Contents
    # The rows written by hand since.
    by_hand: set = field(default_factory=set)


class Machine(RuleBasedStateMachine):
    # Set by the test: the course, the students whose view is compared, and what the steps came to.
    world = None
    watched = EVERYONE
    tally = Counter()

    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.world.clock.now = self.world.start
        self.staff, self.course = self.world.staff, self.world.course
        self.contents = Contents()
        self.imports, self.history = [], []
        self.steps = 0
        self.seen = {number: self.seen_by(number) for number in self.watched}

    def teardown(self):
        transaction.set_rollback(False)
        transaction.savepoint_rollback(self.savepoint)

    def take(self, name, ways, number=0, *, shows=(), by_hand=False):
        """Try each of `ways` from the same state, and keep one. Says whether the course changed.

        `shows` has the numbers of the students who may see something else afterwards. With `by_hand`, what the step
        writes must outlast the undoing of earlier imports.
        """
        self.steps += 1
        self.tally["steps"] += 1
        self.world.clock.advance(minutes=1)
        kept, before, outcomes = pick(ways, number), self.contents, {}
        for way in ways.keys() - {kept}:
            with transaction.atomic():
                outcomes[way], imported = self._go(ways[way])
                if imported:
                    self.undo(imported, pick(["page", "api"], number), outcomes[way])
                transaction.set_rollback(True)
        self.contents, imported = self._go(ways[kept])
        for way, outcome in outcomes.items():
            assert not (found := self.contents.differences(outcome)), f"{name} by {kept} (-) and {way} (+): {found}"
        if imported:
            self.imports.append(imported)
        elif by_hand:
            for earlier in self.imports:
                earlier.by_hand |= self.contents.written_since(before)
        self._check_what_students_see(name, shows)
        changed = bool(self.contents.differences(before))
        self.tally[name, changed] += 1
        return changed

    def undo(self, imported, way, before):
        self.world.undo(way, imported.record)
        imported.record.refresh_from_db()
        if imported.record.state != "undone":
            return
        after = Contents()
        if not before.differences(imported.after) and not imported.by_hand:
            assert not (found := imported.before.differences(after)), f"undo did not restore the course: {found}"
        lost = [before.rows[key] for key in imported.by_hand & before.written_since(after)]
        assert not lost, f"undo took away later work by hand: {lost}"

    def seen_by(self, number):
        """Their results and feedback, as the API gives them. None while they are shut out."""
        api, course = self.world.students[number].api, f"courses/{self.course.pk}/"
        released = self.course.assignments.filter(phase="released").values_list("pk", flat=True)
        paths = [course + "grades/", course + "payments/", *(f"assignments/{pk}/my-feedback/" for pk in released)]
        seen = {}
        for path in paths:
            if (reply := api.send("get", path)).status_code != 200:
                return None
            # That time also moves when a classmate's result is overridden.
            seen[path] = [row | {"updated_at": None} for row in reply.json()["results"]]
        return seen

    def _go(self, way):
        """Every way has the same luck in sharing out reviews."""
        random.seed(self.steps)
        pair_storage.chance.seed(self.steps)
        if connection.vendor == "postgresql":
            connection.cursor().execute("SELECT setseed(%s)", [1 / (1 + self.steps)])
        latest = self.world.latest_import()
        way()
        after, record = Contents(), self.world.latest_import()
        is_new = record != latest and record.state == "imported"
        return after, Imported(record, self.contents, after) if is_new else None

    def _check_what_students_see(self, name, shows):
        for number in self.watched:
            now = self.seen_by(number)
            if number in shows or self.seen[number] is None:
                self.seen[number] = now
            elif now is not None:
                assert now == self.seen[number], f"{name} changed what student {number} sees"
