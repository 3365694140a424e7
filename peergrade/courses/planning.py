"""Who reviews whom. Pure: no database or clock, and chance comes from the generator that is passed in.

A student's number stands both for them and for their work, so a pair is (reviewer, author).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

Pair = tuple[int, int]

# How far down a list a search goes. It keeps the time linear, and only a huge class has longer lists.
REACH = 400


def plan_class(students: Sequence[int], reviews: int, rng: Random) -> list[Pair]:
    """Everyone gives and gets min(reviews, n − 1) reviews, with as few mutual pairs as that allows.

    The class sits in a random circle, and each reviews those at the same few distances round it. Two
    students review each other only if both d and n − d are used, so those come last.
    """
    circle = rng.sample(students, len(students))
    size = len(circle)
    wanted = min(reviews, size - 1)
    if wanted < 1:
        return []
    halfway = (size - 1) // 2
    one_way = [rng.choice((d, size - d)) for d in rng.sample(range(1, halfway + 1), min(wanted, halfway))]
    opposite = [size // 2] if size % 2 == 0 else []
    distances = [*one_way, *opposite, *(size - d for d in one_way)][:wanted]
    return [pair for d in distances for pair in zip(circle, circle[d:] + circle[:d], strict=True)]


@dataclass
class Repair:
    """Changes to an allocation, built up by `match` and then the two `lean_on` methods."""

    # A student appears once for each review that they are short of giving, or of getting.
    givers: list[int]
    getters: list[int]
    # Pairs in force, and pairs that must not be made. Those that touch a giver or a getter are enough.
    existing: set[Pair]
    barred: set[Pair]
    added: list[Pair] = field(default_factory=list)
    removed: list[Pair] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        give: Mapping[int, int],
        get: Mapping[int, int],
        existing: Iterable[Pair],
        barred: Iterable[Pair],
        rng: Random,
    ) -> "Repair":
        givers, getters = ([who for who, n in short.items() for _ in range(n)] for short in (give, get))
        rng.shuffle(givers)
        rng.shuffle(getters)
        return cls(givers, getters, set(existing), set(barred))

    def match(self, movable: Sequence[Pair] = ()) -> None:
        """Pair givers with getters, which changes nobody else's count.

        Where a giver cannot take a getter (a late student is both), a movable pair a → b is split into
        a → getter and giver → b.
        """
        spare = list(movable)
        for mutual in (False, True):
            self.givers = [giver for giver in self.givers if not self._pair_off(giver, mutual)]
            self.givers = [giver for giver in self.givers if not self._splice(giver, spare, mutual)]

    def lean_on_authors(self, authors: Sequence[int]) -> None:
        """Let the remaining givers review work that is not short. The best come first; each is used once."""
        spare = list(authors)
        for mutual in (False, True):
            self.givers = [one for one in self.givers if not self._lean(one, spare, mutual, gives=True)]

    def lean_on_reviewers(self, reviewers: Sequence[int]) -> None:
        """Ask for extra reviews for the remaining getters. The best come first; each is used once."""
        spare = list(reviewers)
        for mutual in (False, True):
            self.getters = [one for one in self.getters if not self._lean(one, spare, mutual, gives=False)]

    def _fits(self, reviewer: int, author: int, mutual: bool) -> bool:
        pair = (reviewer, author)
        if reviewer == author or pair in self.existing or pair in self.barred:
            return False
        return mutual or (author, reviewer) not in self.existing

    def _add(self, reviewer: int, author: int) -> None:
        self.existing.add((reviewer, author))
        self.added.append((reviewer, author))

    def _pair_off(self, giver: int, mutual: bool) -> bool:
        for index in _from_the_end(self.getters):
            if self._fits(giver, self.getters[index], mutual):
                self._add(giver, self.getters.pop(index))
                return True
        return False

    def _splice(self, giver: int, movable: list[Pair], mutual: bool) -> bool:
        # Pairs that this repair made come first, as nobody has seen them yet.
        for pairs in (self.added, movable):
            for index in _from_the_end(pairs) if pairs is self.added else range(min(len(pairs), REACH)):
                reviewer, author = pairs[index]
                if not self._fits(giver, author, mutual):
                    continue
                for place in _from_the_end(self.getters):
                    getter = self.getters[place]
                    crossed = (reviewer, getter) == (author, giver)
                    if self._fits(reviewer, getter, mutual) and (mutual or not crossed):
                        del pairs[index], self.getters[place]
                        self.existing.discard((reviewer, author))
                        if pairs is movable:
                            self.removed.append((reviewer, author))
                            self.barred.add((reviewer, author))
                        self._add(reviewer, getter)
                        self._add(giver, author)
                        return True
        return False

    def _lean(self, student: int, spare: list[int], mutual: bool, *, gives: bool) -> bool:
        for index, other in enumerate(spare[:REACH]):
            pair = (student, other) if gives else (other, student)
            if self._fits(*pair, mutual):
                self._add(*pair)
                del spare[index]
                return True
        return False


def _from_the_end(items: Sequence[object]) -> range:
    return range(len(items) - 1, max(len(items) - REACH, 0) - 1, -1)
