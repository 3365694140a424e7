"""Could anyone gain by misreporting? Named strategies and the best possible ones, alone and as a class."""

from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats
from mechanisms.core.diagnostics.game import Earning, Game, Rule
from mechanisms.core.diagnostics.resampling import Estimate
from mechanisms.core.theory.delta import delta_of
from mechanisms.core.theory.strategies import best_reply, best_strategies

_EXHAUSTIVE_LIMIT = 6**6


@dataclass(frozen=True)
class Outcome:
    """One strategy under one rule, used by one reviewer among honest peers and by the whole class."""

    rule: Rule
    strategy: str
    alone: Earning
    together: Earning


@dataclass(frozen=True)
class BestCheat:
    """The best misreporting under a rule. A strategy lists the level reported on seeing each level."""

    rule: Rule
    alone: tuple[int, ...]
    first: tuple[int, ...]
    second: tuple[int, ...]
    exhaustive: bool
    """Whether the class's strategy is proven best. The lone one always is."""
    bound: float
    lone_gain: Estimate | None
    class_gain: Estimate | None
    """Over honesty, for CA and MSDG. The strategies were picked on the same reports, so these run high."""


@dataclass(frozen=True, eq=False)
class Cheating:
    game: Game
    outcomes: tuple[Outcome, ...]
    best: tuple[BestCheat, ...]

    def outcome(self, rule: str, strategy: str) -> Outcome:
        return {(str(one.rule), one.strategy): one for one in self.outcomes}[rule, strategy]

    def best_under(self, rule: str) -> BestCheat:
        return {str(one.rule): one for one in self.best}[rule]


def named_strategies(joint: Floats, *, ordered: bool) -> dict[str, Floats]:
    """The usual ways to save effort or be kind, as row-stochastic matrices."""
    n = len(joint)
    levels, share, report = np.arange(n), joint.sum(1), np.eye(n)
    used = np.flatnonzero(share)
    strategies = {
        "honest": report,
        "random": np.tile(share, (n, 1)),
        "constant": report[np.full(n, share.argmax())],
        "merge": report[_merge(joint, ordered)],
    }
    if ordered:
        strategies["inflate"] = report[np.minimum(levels + 1, n - 1)]
        strategies["exaggerate"] = report[np.where(levels < share @ levels, used[0], used[-1])]
    return strategies


def try_strategy(game: Game, name: str, strategy: Floats) -> tuple[Outcome, ...]:
    """One strategy under every rule."""
    return tuple(
        Outcome(rule, name, game.play(rule, strategy), game.play(rule, strategy, strategy)) for rule in game.rules
    )


def what_cheating_earns(game: Game, ca_matrix: Floats, resampled_deltas: Floats) -> Cheating:
    """Every named strategy and the best possible ones, under every rule."""
    named = named_strategies(game.joint, ordered=game.ordered)
    outcomes = [one for name, strategy in named.items() for one in try_strategy(game, name, strategy)]
    best = tuple(_best_cheat(game, rule, ca_matrix, resampled_deltas) for rule in game.rules)
    report = np.eye(game.n_levels)
    for cheat in best:
        alone = game.play(cheat.rule, report[list(cheat.alone)])
        together = game.play(cheat.rule, report[list(cheat.first)], report[list(cheat.second)])
        rivals = [one for one in outcomes if one.rule == cheat.rule]
        if cheat.rule == "ca" and cheat.lone_gain and cheat.class_gain:
            # Honesty's signs are held out but the cheat's pick is not, so compare them on the same matrix.
            honest = next(one.alone.mean for one in rivals if one.strategy == "honest")
            alone = Earning(honest + cheat.lone_gain.value, alone.spread)
            together = Earning(honest + cheat.class_gain.value, together.spread)
        alone = max(alone, *(one.alone for one in rivals), key=lambda earning: earning.mean)
        together = max(together, *(one.together for one in rivals), key=lambda earning: earning.mean)
        outcomes.append(Outcome(cheat.rule, "best", alone, together))
    return Cheating(game, tuple(outcomes), best)


def _merge(joint: Floats, ordered: bool) -> list[int]:
    """Report the commoner of the two levels most often given to the same work, in place of the rarer."""
    share, delta = joint.sum(1), delta_of(joint)
    used = np.flatnonzero(share).tolist()
    pairs = [(i, j) for place, i in enumerate(used) for j in used[place + 1 : place + 2 if ordered else None]]
    reports = list(range(len(joint)))
    if pairs:
        rarer, commoner = sorted(max(pairs, key=lambda pair: delta[pair]), key=lambda level: share[level])
        reports[rarer] = commoner
    return reports


def _best_cheat(game: Game, rule: Rule, ca_matrix: Floats, resampled_deltas: Floats) -> BestCheat:
    joint = game.joint
    if rule in ("agreement", "distance"):
        alone = tuple(best_reply(game.earnings(rule)).tolist())
        # Consensus rules pay in full when everyone gives the same level, whatever the work.
        same = (int(joint.sum(1).argmax()),) * len(joint)
        return BestCheat(rule, alone, same, same, True, 1.0, None, None)
    score = ca_matrix if rule == "ca" else np.eye(len(joint))
    alone = tuple(best_reply(delta_of(joint) @ score.T).tolist())
    best = best_strategies(joint, score, exhaustive_limit=_EXHAUSTIVE_LIMIT)
    first, second = tuple(best.first.argmax(1).tolist()), tuple(best.second.argmax(1).tolist())

    def gain(mine: tuple[int, ...], theirs: tuple[int, ...]) -> Estimate:
        change = score[np.ix_(mine, theirs)] - score
        return Estimate.from_resamples((delta_of(joint) * change).sum(), (resampled_deltas * change).sum((1, 2)))

    honest = tuple(range(len(joint)))
    return BestCheat(rule, alone, first, second, best.exhaustive, best.bound, gain(alone, honest), gain(first, second))
