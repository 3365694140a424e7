"""Heat maps and bar charts of the diagnostics, laid out as tables so that they read without colour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.core.diagnostics.game import Rule
from mechanisms.core.diagnostics.structure import SURE
from peergrade.courses.queries.diagnostics.findings import CriterionReport

SHADES = 5
LEVELS_THAT_FIT = 7
RARE_LEVEL = 0.01
# A faint pattern must look faint, so the darkest shade never stands for less than this.
LEAST_FULL_SCALE = 0.03

STRATEGY_NAMES = {
    "honest": "Honest",
    "random": "Random answers",
    "constant": "Always the commonest level",
    "inflate": "One level kinder",
    "merge": "Two levels merged",
    "exaggerate": "Only top or bottom",
    "own": "Your strategy",
    "best": "Best cheat found",
}
RULE_NAMES: Mapping[Rule, tuple[str, str]] = {
    "ca": ("Correlated Agreement", "Pays for agreement beyond chance, and learns which levels go together."),
    "msdg": ("Exact agreement only (MSDG)", "Pays for choosing the very same level, beyond chance."),
    "agreement": ("Matching the others", "A common rule elsewhere: the share of peers who chose your level."),
    "distance": ("Staying near the average", "A common rule elsewhere: closeness to your peers' mean level."),
}


@dataclass(frozen=True)
class Cell:
    value: float
    low: float
    high: float
    confidence: float
    shade: str
    paid: float
    """The share of score matrices in which this pair of levels counted as agreeing."""

    @property
    def is_sure(self) -> bool:
        return self.confidence >= SURE


@dataclass(frozen=True)
class HeatMap:
    """Unused levels are left out, and rare ones too if there are many. Values are Δ per 100 pairs of reviews."""

    labels: list[str]
    rows: list[tuple[str, list[Cell]]]


@dataclass(frozen=True)
class Bar:
    """Positions are percentages of the chart's width, as text for SVG attributes."""

    value: float
    start: str
    width: str


@dataclass(frozen=True)
class Panel:
    rule: Rule
    title: str
    about: str
    rows: list[tuple[str, str, Bar, Bar]]
    """Each strategy's key and name, then its bars alone and as a whole class."""
    honest_at: str


def heat_map(one: CriterionReport) -> HeatMap | None:
    diagnosis, evidence = one.diagnosis, one.diagnosis.evidence
    if evidence is None:
        return None
    share = diagnosis.joint.sum(1)
    used = np.flatnonzero(share).tolist()
    if len(used) > LEVELS_THAT_FIT:
        used = np.flatnonzero(share >= RARE_LEVEL).tolist()
    full_scale = max(float(np.abs(diagnosis.delta).max()), LEAST_FULL_SCALE)

    def cell(i: int, j: int) -> Cell:
        value = float(diagnosis.delta[i, j])
        shade = round(SHADES * abs(value) / full_scale)
        return Cell(
            value=100 * value,
            low=100 * float(evidence.delta_low[i, j]),
            high=100 * float(evidence.delta_high[i, j]),
            confidence=float(evidence.confidence[i, j]),
            shade=f"{'more' if value > 0 else 'less'}-{shade}",
            paid=float(evidence.matrix[i, j]),
        )

    return HeatMap([one.labels[i] for i in used], [(one.labels[i], [cell(i, j) for j in used]) for i in used])


def level_shares(one: CriterionReport) -> list[tuple[str, int, Bar]]:
    counts = one.diagnosis.level_counts
    shares = counts / max(int(counts.sum()), 1)
    return [(label, int(n), bar(share, 0, 1)) for label, n, share in zip(one.labels, counts, shares, strict=True)]


def bar(value: float, lowest: float, highest: float) -> Bar:
    """From zero to `value`, on an axis that includes zero."""
    span = (highest - lowest) / 100 or 1
    return Bar(float(value), f"{(min(value, 0) - lowest) / span:.1f}%", f"{abs(value) / span:.1f}%")


def panel(rule: Rule, values: Mapping[str, Sequence[float]], lowest: float, highest: float) -> Panel:
    """`values` has each strategy's result alone and as a whole class."""
    rows = [
        (key, name, bar(values[key][0], lowest, highest), bar(values[key][1], lowest, highest))
        for key, name in STRATEGY_NAMES.items()
        if key in values
    ]
    honest_at = 100 * (values["honest"][0] - lowest) / (highest - lowest or 1)
    return Panel(rule, *RULE_NAMES[rule], rows, f"{honest_at:.1f}%")
