"""The paper's CA-DF as written: two halves, swapped score matrices, a sampled peer and penalty tasks.

A report r on task t, with sampled peer b, is paid S[r, b's level on t] − S[own level on ℓ, b's level on ℓ'],
where S = Sign(Γ) comes from the half that t is not in.
"""

from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.draws import Draws
from mechanisms.core.reports import Reports
from mechanisms.core.terms import Terms, apply_known_signs


@dataclass(frozen=True, eq=False)
class Sample:
    """Every random choice, made without looking at any level. All but `half` hold rows of the reports."""

    half: Ints
    first: Ints
    second: Ints
    """Per submission: its half, and the one pair of reports that Γ is estimated from."""
    peer: Ints
    own_penalty: Ints
    peer_penalty: Ints
    """Per report: the peer's report on the same task, and the two reports compared for the penalty."""


class _Groups:
    """Items grouped by a key, each group a ring that can be stepped round."""

    def __init__(self, key: Ints) -> None:
        self._key = key
        self._order = np.argsort(key, kind="stable")
        self.sizes = np.bincount(key)
        self._starts = np.cumsum(self.sizes) - self.sizes
        self._place = np.argsort(self._order) - self._starts[key]

    def member(self, group: Ints, place: Ints) -> Ints:
        return self._order[self._starts[group] + place % self.sizes[group]]

    def others(self, item: Ints) -> Ints:
        return self.sizes[self._key[item]] - 1

    def other(self, item: Ints, choice: Ints) -> Ints:
        """Another item of the same group, or the item itself where it is alone."""
        step = 1 + choice % np.maximum(self.others(item), 1)
        return self.member(self._key[item], self._place[item] + step)


def pay_paper(reports: Reports, seed: int, known_signs: Ints) -> Terms:
    """Score reports on three or more submissions, each of which has two or more."""
    drawn, level = sample(reports, seed), reports.level
    swapped = np.stack([_score_matrix(reports, drawn, half, known_signs) for half in (1, 0)])
    half = drawn.half[reports.submission]
    return Terms(
        agreement=swapped[half, level, level[drawn.peer]],
        chance=swapped[half, level[drawn.own_penalty], level[drawn.peer_penalty]],
        luck=np.zeros(len(reports)),
        matrix=np.einsum("h,hij->ij", np.bincount(half), swapped) / len(reports),
    )


def sample(reports: Reports, seed: int) -> Sample:
    """Draw the halves, the pairs to learn from, and each report's peer and penalty tasks."""
    draws, task = Draws(seed), reports.submission
    rows, tasks = np.arange(len(reports)), np.arange(reports.n_submissions)
    half = draws.deal(len(tasks), 2)
    on_task, own_in_half = _Groups(task), _Groups(reports.reviewer * 2 + half[task])
    first = on_task.member(tasks, draws.below(on_task.sizes))
    second = on_task.other(first, draws.below(on_task.others(first)))

    peer = on_task.other(rows, draws.below(on_task.others(rows)))
    own_penalty = own_in_half.other(rows, draws.below(own_in_half.others(rows)))
    choice = draws.below(own_in_half.others(peer))
    clash = task[own_in_half.other(peer, choice)] == task[own_penalty]
    peer_penalty = own_in_half.other(peer, choice + clash)
    peer_penalty = np.where(peer_penalty == peer, _stand_ins(reports, half, on_task, draws), peer_penalty)
    # The bonus report is as independent of another task as a penalty report would have been.
    own_penalty = np.where(task[own_penalty] == task[peer_penalty], rows, own_penalty)
    return Sample(half, first, second, peer, own_penalty, peer_penalty)


def _stand_ins(reports: Reports, half: Ints, on_task: _Groups, draws: Draws) -> Ints:
    """For each report, someone else's report on another task: in the same half, if that has another."""
    task, in_half = reports.submission, _Groups(half)
    elsewhere = in_half.other(task, draws.below(in_half.others(task)))
    across = in_half.member(1 - half[task], draws.below(in_half.sizes[1 - half[task]]))
    elsewhere = np.where(elsewhere == task, across, elsewhere)
    row = on_task.member(elsewhere, draws.below(on_task.sizes[elsewhere]))
    someone_else = on_task.other(row, draws.below(on_task.others(row)))
    return np.where(reports.reviewer[row] == reports.reviewer, someone_else, row)


def _score_matrix(reports: Reports, drawn: Sample, half: int, known_signs: Ints) -> Floats:
    """Sign(Γ) for one half, in whole numbers so that a zero is exactly zero."""
    n, inside = reports.n_levels, drawn.half == half
    first, second = reports.level[drawn.first[inside]], reports.level[drawn.second[inside]]
    joint = np.bincount(first * n + second, minlength=n * n).reshape(n, n)
    return apply_known_signs(len(first) * joint > np.outer(joint.sum(1), joint.sum(0)), known_signs)
