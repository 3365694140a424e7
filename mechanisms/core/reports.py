"""One criterion's reports, checked and put in a form that does not depend on row order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Bools, Ints, frozen, ranks

MAX_LEVELS = 256
MAX_SEED = 2**63


@dataclass(frozen=True, eq=False)
class Reports:
    """Reports sorted by reviewer, then submission, with ids replaced by their ranks from 0."""

    reviewer: Ints
    submission: Ints
    level: Ints
    counts: Ints
    """Submissions by levels: how many reviewers chose each level."""
    row: Ints
    """Where each report stood in the input."""
    reviewer_ids: Ints
    submission_ids: Ints
    """The original id of each rank."""

    def __len__(self) -> int:
        return len(self.level)

    @property
    def n_levels(self) -> int:
        return int(self.counts.shape[1])

    @property
    def n_reviewers(self) -> int:
        return len(self.reviewer_ids)

    @property
    def n_submissions(self) -> int:
        return len(self.submission_ids)

    def with_peers(self) -> "Reports":
        """Only the reports on submissions that have two or more."""
        return self.only(self.counts.sum(1) >= 2)

    def only(self, submissions: Bools) -> "Reports":
        """Only the reports on these submissions."""
        if submissions.all():
            return self
        kept = submissions[self.submission]
        who, reviewer = ranks(self.reviewer[kept])
        what, submission = ranks(self.submission[kept])
        arrays = (reviewer, submission, self.level[kept], self.counts[submissions], self.row[kept])
        return Reports(*map(frozen, (*arrays, self.reviewer_ids[who], self.submission_ids[what])))


def check_reports(reviewer: ArrayLike, submission: ArrayLike, level: ArrayLike, n_levels: int) -> Reports:
    """Validate three equally long integer arrays; a ValueError names what is wrong."""
    n_levels = whole_number("n_levels", n_levels, 1, MAX_LEVELS)
    who = integers("reviewer", reviewer)
    what = integers("submission", submission)
    chosen = integers("level", level)
    if not len(who) == len(what) == len(chosen):
        raise ValueError(
            "reviewer, submission and level must be equally long, "
            f"but have {len(who)}, {len(what)} and {len(chosen)} entries."
        )
    outside = np.flatnonzero((chosen < 0) | (chosen >= n_levels))
    if len(outside):
        raise ValueError(f"level must be from 0 to {n_levels - 1}, but report {outside[0]} has {chosen[outside[0]]}.")
    reviewer_ids, who = ranks(who)
    submission_ids, what = ranks(what)
    pair = who * len(submission_ids) + what
    row = np.argsort(pair)
    who, what, chosen = who[row], what[row], chosen[row]
    repeats = np.flatnonzero(np.diff(pair[row]) == 0)
    if len(repeats):
        raise ValueError(
            f"Reviewer {reviewer_ids[who[repeats[0]]]} reports on submission "
            f"{submission_ids[what[repeats[0]]]} more than once: keep one report for each pair."
        )
    counts = np.bincount(what * n_levels + chosen, minlength=len(submission_ids) * n_levels)
    arrays = (who, what, chosen, counts.reshape(-1, n_levels), row, reviewer_ids, submission_ids)
    return Reports(*map(frozen, arrays))


def check_seed(seed: int) -> int:
    """The seed as a plain integer."""
    return whole_number("seed", seed, 0, MAX_SEED)


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    """`value` as a plain integer, or a ValueError that gives the allowed range."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    if not lowest <= int(value) <= highest:
        raise ValueError(f"{name} must be from {lowest} to {highest}, not {value}.")
    return int(value)


def integers(name: str, values: ArrayLike) -> Ints:
    """`values` as a one-dimensional array, or a ValueError that says why not."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}.")
    if array.size and array.dtype.kind not in "iub":
        raise ValueError(f"{name} must hold integers, not {array.dtype} values.")
    if array.size and array.dtype.kind == "u" and int(array.max()) >= 2**63:
        raise ValueError(f"{name} must fit in a signed 64-bit integer.")
    return array.astype(np.int64, copy=False)
