"""Mending an allocation with as few changes as will do. Pure, like `planning`, and for one pool."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from random import Random

from peergrade.courses.planning import Pair

# How far down a list a search goes. It keeps the time linear, and only a huge class has longer lists.
REACH = 400


class Repair:
    """Changes to an allocation, built up by `match`, `take_spare` and then the two `lean_on` methods.

    `give` says how many reviews each reviewer is short of, and `get` each piece of work. Of the pairs in force
    (`existing`) and those that must not be made (`barred`, which includes everyone's own work), the ones that touch
    a giver or a getter are enough. `sole_work` is the work of those who made theirs alone: two of them review each
    other only as a last resort, and so is a pair in `avoided` made.
    """

    def __init__(
        self,
        give: Mapping[int, int],
        get: Mapping[int, int],
        existing: Iterable[Pair],
        barred: Iterable[Pair],
        sole_work: Mapping[int, int],
        rng: Random,
    ) -> None:
        # Each appears once for each review that it is short of.
        self.givers, self.getters = (list(Counter(short).elements()) for short in (give, get))
        rng.shuffle(self.givers)
        rng.shuffle(self.getters)
        self.existing, self.barred = set(existing), set(barred)
        self.avoided: set[Pair] = set()
        self.added: list[Pair] = []
        self.removed: list[Pair] = []
        self._sole_work: dict[int, int] = {}
        self._sole_author: dict[int, int] = {}
        self.learn(sole_work)

    def learn(self, sole_work: Mapping[int, int]) -> None:
        self._sole_work.update(sole_work)
        self._sole_author.update((work, author) for author, work in sole_work.items())

    def gains(self) -> Counter[int]:
        """How each piece's number of reviews has changed so far."""
        gains = Counter(work for _, work in self.added)
        gains.subtract(work for _, work in self.removed)
        return gains

    def match(self, movable: Sequence[Pair] = ()) -> None:
        """Pair givers with getters, which changes no other count.

        Where a giver cannot take a getter (a late student and their work), a movable pair a → b is split into
        a → getter and giver → b.
        """
        spare = list(movable)
        for mutual in (False, True):
            self.givers = [giver for giver in self.givers if not self._pair_off(giver, mutual)]
            self.givers = [giver for giver in self.givers if not self._splice(giver, spare, mutual)]

    def take_spare(self, movable: Sequence[Pair], surplus: Mapping[int, int]) -> None:
        """Turn movable reviews towards the remaining getters, from work with more than its share, the most first."""
        left, gone = Counter(surplus), set(self.removed)
        spare = [pair for pair in movable if left[pair[1]] > 0 and pair not in gone]

        def turn(getter: int, mutual: bool) -> bool:
            fitting = (pair for pair in spare if left[pair[1]] > 0 and self._fits(pair[0], getter, mutual))
            pair = max(fitting, key=lambda pair: left[pair[1]], default=None)
            if pair:
                spare.remove(pair)
                left[pair[1]] -= 1
                self._remove(pair)
                self._add(pair[0], getter)
            return bool(pair)

        for mutual in (False, True):
            self.getters = [getter for getter in self.getters if not turn(getter, mutual)]

    def lean_on_work(self, work: Sequence[int]) -> None:
        """Let the remaining givers review work that is not short. The best come first; each entry is used once."""
        spare = list(work)
        for mutual in (False, True):
            self.givers = [one for one in self.givers if not self._lean(one, spare, mutual, gives=True)]

    def lean_on_reviewers(self, reviewers: Sequence[int]) -> None:
        """Ask for extra reviews for the remaining getters. The best come first; each entry is used once."""
        spare = list(reviewers)
        for mutual in (False, True):
            self.getters = [one for one in self.getters if not self._lean(one, spare, mutual, gives=False)]

    def _mirror(self, reviewer: int, work: int) -> tuple[int | None, int | None]:
        return self._sole_author.get(work), self._sole_work.get(reviewer)

    def _fits(self, reviewer: int, work: int, mutual: bool) -> bool:
        if (reviewer, work) in self.existing or (reviewer, work) in self.barred:
            return False
        return mutual or (self._mirror(reviewer, work) not in self.existing and (reviewer, work) not in self.avoided)

    def _add(self, reviewer: int, work: int) -> None:
        self.existing.add((reviewer, work))
        self.added.append((reviewer, work))

    def _remove(self, pair: Pair) -> None:
        self.existing.discard(pair)
        self.removed.append(pair)
        self.barred.add(pair)

    def _pair_off(self, giver: int, mutual: bool) -> bool:
        for index in _from_the_end(self.getters):
            if self._fits(giver, self.getters[index], mutual):
                self._add(giver, self.getters.pop(index))
                return True
        return False

    def _splice(self, giver: int, movable: list[Pair], mutual: bool) -> bool:
        # A team's work may be short of many reviews, and one try at it is enough.
        getters = {self.getters[place]: place for place in _from_the_end(self.getters)}
        # Pairs that this repair made come first, as nobody has seen them yet.
        for pairs in (self.added, movable) if getters else ():
            for index in _from_the_end(pairs) if pairs is self.added else range(min(len(pairs), REACH)):
                reviewer, work = pairs[index]
                if not self._fits(giver, work, mutual):
                    continue
                for getter, place in getters.items():
                    crossed = self._mirror(giver, work) == (reviewer, getter)
                    if self._fits(reviewer, getter, mutual) and (mutual or not crossed):
                        del pairs[index], self.getters[place]
                        self.existing.discard((reviewer, work))
                        if pairs is movable:
                            self._remove((reviewer, work))
                        self._add(reviewer, getter)
                        self._add(giver, work)
                        return True
        return False

    def _lean(self, short: int, spare: list[int], mutual: bool, *, gives: bool) -> bool:
        for index, other in enumerate(spare[:REACH]):
            pair = (short, other) if gives else (other, short)
            if self._fits(*pair, mutual):
                self._add(*pair)
                del spare[index]
                return True
        return False


def _from_the_end(items: Sequence[object]) -> range:
    return range(len(items) - 1, max(len(items) - REACH, 0) - 1, -1)
