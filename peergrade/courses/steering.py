"""Steering a plan towards some pairs, or away from them, with everyone's load kept as even as it was. Pure."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from peergrade.courses.planning import Pair
from peergrade.courses.repairing import Repair

# Only in a small pool, where trying is cheap, does the first try leave pairs that were to be avoided.
TRIES, SMALL = 20, 200


@dataclass(frozen=True)
class Steering:
    """Its fields are as for `Repair`."""

    barred: Collection[Pair]
    sole_work: Mapping[int, int]
    rng: Random

    def towards(self, planned: list[Pair], wanted: Iterable[Pair]) -> list[Pair]:
        give, get = _loads(planned)
        barred = set(self.barred)
        possible = [pair for pair in sorted(wanted) if pair[0] in give and pair[1] in get and pair not in barred]
        self.rng.shuffle(possible)
        # Where loads differ by one, the larger go to the work with the most wanted reviewers.
        asked = _loads(possible)[1]
        fitted = Counter(dict(zip(sorted(get, key=asked.__getitem__), sorted(get.values()), strict=True)))
        for room in (fitted, get):
            if (pairs := self._completed(_within(possible, give, room), give, room, set())) is not None:
                return pairs
        return planned

    def away_from(self, planned: list[Pair], pairs: Iterable[Pair]) -> list[Pair]:
        avoided, best = set(pairs), planned
        for _ in range(TRIES if len(best) <= SMALL else 1):
            if avoided.isdisjoint(best):
                break
            tried = self._completed([pair for pair in best if pair not in avoided], *_loads(best), avoided)
            if tried is not None and len(avoided.intersection(tried)) <= len(avoided.intersection(best)):
                best = tried
        return best

    def _completed(
        self, kept: list[Pair], give: Counter[int], get: Counter[int], avoided: set[Pair]
    ) -> list[Pair] | None:
        """`kept` and whatever brings everyone up to their load, or None if that cannot be found."""
        given, got = _loads(kept)
        repair = Repair(give - given, get - got, kept, (), self.sole_work, self.rng)
        for barred in ({*self.barred, *avoided}, set(self.barred)):
            repair.barred = barred
            movable = [pair for pair in kept if pair in repair.existing]
            repair.match(self.rng.sample(movable, len(movable)))
            if not repair.givers:
                return sorted(repair.existing)
        return None


def _loads(pairs: Sequence[Pair]) -> tuple[Counter[int], Counter[int]]:
    return Counter(reviewer for reviewer, _ in pairs), Counter(work for _, work in pairs)


def _within(pairs: Iterable[Pair], give: Counter[int], get: Counter[int]) -> list[Pair]:
    give, get, kept = give.copy(), get.copy(), []
    for reviewer, work in pairs:
        if give[reviewer] and get[work]:
            give[reviewer] -= 1
            get[work] -= 1
            kept.append((reviewer, work))
    return kept
