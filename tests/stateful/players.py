"""One machine with the steps and invariants of every file in `steps/`. It draws its steps, or is given them."""

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import initialize, rule

from tests.stateful.starts import STARTS


def at_random(machines, **setting):
    draws = [draw for each in machines for method in vars(each).values() for draw in getattr(method, "draws", ())]

    @initialize(start=st.sampled_from(list(STARTS)), has_deadline=st.sampled_from([True, True, False]))
    def choose_the_start(self, start, has_deadline):
        self.start, self.has_deadline = start, has_deadline

    @rule(what=st.sampled_from(range(len(draws))).flatmap(draws.__getitem__))
    def do(self, what):
        # Hypothesis begins with a history of one step over and over.
        if self.history[-2:] != [what, what]:
            self.play(*what)

    return type("Course", tuple(machines), {"choose_the_start": choose_the_start, "do": do, **setting})


def on_tour(machines, start, steps, **setting):
    """Run it once: Hypothesis's first history takes the first choice of each `@initialize`, whatever the seed."""

    @rule()
    def do(self):
        if len(self.history) < len(steps):
            name, arguments, _ = steps[len(self.history)]
            note(f"{name}({arguments})")
            self.played.append((name, arguments, self.play(name, arguments)))

    return type("Course", tuple(machines), {"start": start, "do": do, "played": [], **setting})
