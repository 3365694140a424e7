"""The plot of the peers' grades against the staff's, in the units of its SVG."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mechanisms.core.arrays import Floats
from mechanisms.core.calibration import Line

STEP = 20


@dataclass(frozen=True)
class Dot:
    peers: float
    staff: float
    x: str
    y: str


@dataclass(frozen=True)
class Plot:
    """Both axes run from `lowest` to 100."""

    left: ClassVar = 46
    right: ClassVar = 326
    top: ClassVar = 8
    bottom: ClassVar = 288

    pairs: list[tuple[float, float]]
    correction: Line

    @cached_property
    def lowest(self) -> int:
        least = min((min(pair) for pair in self.pairs), default=0)
        return int(np.clip((least - 5) // STEP * STEP, 0, 40))

    @property
    def ticks(self) -> list[tuple[int, str, str]]:
        return [(value, *self._place(value, value)) for value in range(self.lowest, 101, STEP)]

    @property
    def dots(self) -> list[Dot]:
        return [Dot(peers, staff, *self._place(peers, staff)) for peers, staff in self.pairs]

    @property
    def line(self) -> str:
        return self._path(self._means(), 0)

    @property
    def band(self) -> str:
        margin = self.correction.margin
        return f"{self._path(self._means(), margin)} {self._path(self._means()[::-1], -margin)}"

    @property
    def examples(self) -> list[tuple[int, float]]:
        means = range(40, 101, STEP)
        return list(zip(means, self.correction.at(np.array(means, np.float64)).tolist(), strict=True))

    def _means(self) -> Floats:
        return np.arange(self.lowest, 101, 2, dtype=np.float64)

    def _path(self, means: Floats, shift: float) -> str:
        return " ".join(
            ",".join(self._place(*pair)) for pair in zip(means, self.correction.at(means) + shift, strict=True)
        )

    def _place(self, peers: float, staff: float) -> tuple[str, str]:
        x = np.interp(peers, (self.lowest, 100), (self.left, self.right))
        y = np.interp(staff, (self.lowest, 100), (self.bottom, self.top))
        return f"{x:.1f}", f"{y:.1f}"
