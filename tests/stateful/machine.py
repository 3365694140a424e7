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
from hypothesis.stateful import RuleBasedStateMachine

from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.models import Assessment, Submission
from tests.stateful.contents import Contents
from tests.stateful.starts import STARTS, set_the_deadline
from tests.stateful.world import STUDENTS
from tests.support.jobs import work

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
    start, has_deadline = None, True

    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.world.clock.now = self.world.start
        self.world.lms.put_back(self.world.lms_at_start)
        self.staff, self.course = self.world.staff, self.world.course
        # The rollback does not reach what an earlier history changed in memory.
        self.course.refresh_from_db()
        self.contents = Contents()
        self.imports, self.history = [], []
        self.steps = 0
        self.stated_due = None
        self.seen, self._heard = {}, {}
        self._took_effect = None

    def teardown(self):
        transaction.set_rollback(False)
        transaction.savepoint_rollback(self.savepoint)

    def play(self, name, arguments):
        """Says whether the step changed the course; None if it found nothing to act on."""
        if not self.history:
            self._begin()
        self.history.append((name, arguments))
        self._took_effect = None
        getattr(self, name)(**arguments)
        return self._took_effect

    def _begin(self):
        """After every `@initialize`, which Hypothesis runs in any order."""
        self.stated_due = set_the_deadline(self.world, self.has_deadline)
        STARTS[self.start](self.world)
        self.world.lms.be_visited()
        self.contents = Contents()
        self.seen = {number: self.seen_by(number) for number in self.watched}

    def has_news_for(self, asker):
        """Whether a step was taken since `asker` last asked. It spares a costly invariant from repeating itself."""
        last, self._heard[asker] = self._heard.get(asker, 0), self.steps
        return last != self.steps

    def let_workers_finish(self):
        self.take("wait", {"workers": lambda: work(slow=False)})

    def take(self, name, ways, number=0, *, shows=(), by_hand=False):
        """Try each of `ways` from the same state, and keep one. Says whether the course changed.

        `shows` has the numbers of the students who may see something else afterwards. With `by_hand`, what the step
        writes must outlast the undoing of earlier imports.
        """
        self.steps += 1
        self.tally["steps"] += 1
        self.world.clock.advance(minutes=1)
        kept, before, outcomes = pick(ways, number), self.contents, {}
        lms = self.world.lms.state()
        for way in [way for way in ways if way != kept]:
            with transaction.atomic():
                outcomes[way], imported = self._go(ways[way])
                if imported:
                    self.undo(imported, pick(["page", "api"], number), outcomes[way])
                transaction.set_rollback(True)
            self.world.lms.put_back(lms)
        self.contents, imported = self._go(ways[kept])
        for way, outcome in outcomes.items():
            assert not (found := self.contents.differences(outcome)), f"{name} by {kept} (-) and {way} (+): {found}"
        if imported:
            self.imports.append(imported)
        elif by_hand:
            for earlier in self.imports:
                earlier.by_hand |= self.contents.written_since(before)
        self._check_what_students_see(name, shows)
        self._check_grades_are_of_this_work(name, before)
        changed = self._took_effect = bool(self.contents.differences(before))
        self.tally[name, changed] += 1
        return changed

    def undo(self, imported, way, before):
        self.world.undo(way, imported.record)
        imported.record.refresh_from_db()
        if imported.record.state != "undone":
            return
        after = Contents()
        if not before.differences(imported.after) and not imported.by_hand:
            was, now = imported.before, after
            if imported.record.kind == "roster":
                # Students were told of the reviews that a move between teams gave them, so those stay.
                was, now = was.without_unwritten_reviews(), now.without_unwritten_reviews()
            assert not (found := was.differences(now)), f"undo did not restore the course: {found}"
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

    def _check_grades_are_of_this_work(self, name, before):
        now = self.contents.rows
        for (model, pk), row in before.rows.items():
            if model is Assessment and row["kind"] == "staff" and (model, pk) in now:
                old, new = (rows[Submission, row["submission"]]["text"] for rows in (before.rows, now))
                # Erasure blanks the work and keeps its numbers.
                assert new in (old, ""), f"after {name}, a staff grade outlived the work that it graded"

    def _check_what_students_see(self, name, shows):
        for number in self.watched:
            now = self.seen_by(number)
            if number in shows or self.seen[number] is None:
                self.seen[number] = now
            elif now is not None:
                assert now == self.seen[number], f"{name} changed what student {number} sees"
