"""Who is in the simulated course, which of them read the work, and the seed that makes it the same course each time."""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

import numpy as np
from django.db.models.signals import pre_save

from mechanisms.core.arrays import Ints
from mechanisms.core.simulate import Role, draw_roles
from peergrade.courses.actions.allocation.pair_storage import chance
from peergrade.courses.models import Assignment

COURSE_ID = "peergrade-demo"
STUDENTS = 120
SEED = 1


def student_id(number: int) -> str:
    """Students are numbered from 1."""
    return f"S{number:04}"


def roles() -> Ints:
    """The first two students' passwords are printed: one reads the work, and one does not."""
    # Release 0.1.0 made this same draw, so the guide is right about a demo stored by it too.
    others = draw_roles(STUDENTS - 2, np.random.default_rng(1), lazy_share=0.15)
    return np.array([Role.HONEST, Role.CONSTANT, *others])


@contextmanager
def same_draws() -> Iterator[None]:
    """Within it, who reviews whom and each new assignment's seed follow from SEED. Elsewhere both are secret."""
    seeds = Random(SEED)

    def give_seed(instance: Assignment, **_: Any) -> None:
        if instance.pk is None:
            instance.seed = seeds.getrandbits(48)

    chance.seed(SEED)
    pre_save.connect(give_seed, Assignment)
    try:
        yield
    finally:
        pre_save.disconnect(give_seed, Assignment)
        chance.seed()
