"""What any strategy would have earned on a class's own reports, under CA, MSDG and today's rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.ca_tables import FOLDS
from mechanisms.core.diagnostics.learning import learned_signs
from mechanisms.core.diagnostics.resampling import pair_totals, sample_rows
from mechanisms.core.draws import Draws
from mechanisms.core.mark_rule import LINEAR, MarkRule
from mechanisms.core.pools import between_pools, rest_of_pool, sum_rows, within_pools
from mechanisms.core.theory.strategies import check_strategy

Rule = Literal["ca", "msdg", "agreement", "distance"]
"""`agreement` pays the share of peers at the same level; `distance` pays 1 less the gap to their mean."""

_MAX_SUBMISSIONS = 2000
_MAX_CELLS = 20_000


@dataclass(frozen=True)
class Earning:
    """The mean payment for one report, and its standard deviation from report to report."""

    mean: float
    spread: float


@dataclass(frozen=True, eq=False)
class _Seats:
    """Each way of being one reviewer of one submission."""

    pattern: Ints
    seen: Ints
    peers: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Game:
    """A class's reports, taken as what its reviewers really saw. Small enough to store.

    CA pays each submission with signs learned from the others. Signs fitted to the very reports that
    they pay would flatter honesty, threefold in a small class with ten levels.
    """

    patterns: Ints
    """The distinct rows of the submissions by levels table."""
    frequency: Ints
    known_signs: Ints
    ordered: bool
    pool: Ints | None = None
    """The pool of each pattern."""

    @classmethod
    def of(
        cls, shared: Ints, known_signs: Ints, *, ordered: bool, rng: np.random.Generator, pool: Ints | None = None
    ) -> "Game":
        limit = min(_MAX_SUBMISSIONS, max(500, _MAX_CELLS // shared.shape[1]))
        if pool is not None:
            # Whole pools are sampled, so that each keeps its chance level.
            turn = rng.permutation(int(pool.max()) + 1)[pool]
            rows = np.lexsort((rng.random(len(pool)), turn))[:limit]
            found, frequency = np.unique(np.column_stack([pool[rows], shared[rows]]), axis=0, return_counts=True)
            return cls(
                frozen(found[:, 1:]), frozen(frequency), frozen(known_signs.copy()), ordered, frozen(found[:, 0])
            )
        sample = shared[sample_rows(len(shared), limit, rng)]
        patterns, frequency = np.unique(sample, axis=0, return_counts=True)
        return cls(frozen(patterns), frozen(frequency), frozen(known_signs.copy()), ordered)

    @property
    def n_levels(self) -> int:
        return len(self.known_signs)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return ("ca", "msdg", "agreement", "distance") if self.ordered else ("ca", "msdg", "agreement")

    @property
    def joint(self) -> Floats:
        joint = self._by_level_seen(_shares(self._seats.peers))
        return joint if self.pool is None else within_pools(joint, self._between)

    @cached_property
    def matrix(self) -> Floats:
        """The mean of CA's score matrices."""
        return np.tensordot(self._seats.weight, self._matrices, 1)

    def earnings(self, rule: Rule) -> Floats:
        """Level seen by level reported: each one's part of the mean payment, among honest peers."""
        return self._by_level_seen(self._payments(rule, _shares(self._seats.peers), np.eye(self.n_levels)))

    def play(self, rule: Rule, mine: ArrayLike, theirs: ArrayLike | None = None) -> Earning:
        """What one earns with a row-stochastic strategy, while peers use another (default: honest)."""
        n, seats = self.n_levels, self._seats
        chance = check_strategy("strategy", mine, n)[seats.seen] * seats.weight[:, None]
        others = np.eye(n) if theirs is None else check_strategy("the peers' strategy", theirs, n)
        expected = paid = self._payments(rule, _shares(seats.peers @ others), others)
        if others.max(1).min() < 1:
            paid = self._payments(rule, _shares(_draw_reports(seats.peers, others)), others)
        # Distance is not linear in the peers' reports, so for it their expectation will not do.
        mean = float((chance * (paid if rule == "distance" else expected)).sum())
        return Earning(mean, float(np.sqrt((chance * (paid - mean) ** 2).sum())))

    @cached_property
    def _seats(self) -> _Seats:
        pattern, seen = np.nonzero(self.patterns)
        peers = self.patterns[pattern] - np.eye(self.n_levels)[seen]
        weight = self.frequency[pattern] * self.patterns[pattern, seen] / (peers.sum(1) + 1)
        return _Seats(pattern, seen, peers, weight / weight.sum())

    @cached_property
    def _between(self) -> Floats:
        if self.pool is None:
            return np.zeros((self.n_levels, self.n_levels))
        shares = _shares(self.patterns.astype(np.float64))
        return between_pools(shares, shares, self.pool, self.frequency)

    def _usual_in_pool(self, peers: Floats, pool: Ints) -> Floats:
        """For each seat, the level shares on the other submissions of its pool."""
        seats = self._seats
        by_pattern = _shares(sum_rows(peers * seats.weight[:, None], seats.pattern, len(self.patterns)))
        return rest_of_pool(by_pattern, pool, self.frequency)[seats.pattern]

    @cached_property
    def _matrices(self) -> Floats:
        """For each seat, the mean of the signs learned without its submission and each fold in turn."""
        own = pair_totals(self.patterns[:, None, :].astype(np.float64))
        pattern = np.repeat(np.arange(len(own)), self.frequency)
        fold = Draws(0).deal(len(pattern), FOLDS)
        own_fold = fold[np.cumsum(self.frequency) - 1]
        mean = np.zeros_like(own)
        for left_out in range(FOLDS):
            kept = np.tensordot(np.bincount(pattern[fold != left_out], minlength=len(own)), own, 1)
            rest = np.maximum(kept - own * (own_fold != left_out)[:, None, None], 0)
            rest -= self._between * rest.sum((1, 2), keepdims=True)
            mean += learned_signs(rest, self.known_signs, ordered=self.ordered) / FOLDS
        return mean[self._seats.pattern]

    def _by_level_seen(self, values: Floats) -> Floats:
        return (np.eye(self.n_levels)[self._seats.seen].T * self._seats.weight) @ values

    def _payments(self, rule: Rule, peers: Floats, others: Floats) -> Floats:
        """Seats by levels: what each possible report would be paid, given the peers' shares."""
        if rule == "agreement":
            return peers
        if rule == "distance":
            scale = np.linspace(0, 1, self.n_levels)
            return 1 - np.abs(scale - (peers @ scale)[:, None])
        usual = self._seats.weight @ peers
        surprise = peers - (usual if self.pool is None else self._usual_in_pool(peers, self.pool))
        score = self.matrix if rule == "ca" else np.eye(self.n_levels)
        paid = (self._matrices @ surprise[:, :, None])[:, :, 0] if rule == "ca" else surprise
        joint = others.T @ self._by_level_seen(peers)
        ease = (joint * (score - (score @ usual)[:, None])).sum(0) / np.maximum(usual, 1e-12)
        # The mechanism takes chance from separate submissions, which makes a fixed answer earn nothing.
        result: Floats = paid - self._seats.weight @ paid - (surprise @ ease)[:, None]
        return result


def expected_mark(mean: float, spread: float, *, base: float, target: float) -> float:
    """The mean mark by the linear rule, when a student's mean payment is normal(mean, spread)."""
    return MarkRule(LINEAR, base, target).expected_mark(mean, spread, class_payment=mean, error=spread)


def _shares(counts: Floats) -> Floats:
    shares: Floats = counts / counts.sum(1, keepdims=True)
    return shares


def _draw_reports(peers: Floats, strategy: Floats) -> Floats:
    rng = np.random.default_rng(0)
    reported = np.zeros_like(peers)
    for level in np.flatnonzero(peers.any(0)):
        reported += rng.multinomial(peers[:, level].astype(np.int64), strategy[level] / strategy[level].sum())
    return reported
