"""Do sections share one sign structure? That is all that CA needs of unlike reviewers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.diagnostics.resampling import as_joint, sample_rows
from mechanisms.core.reports import Reports
from mechanisms.core.theory.delta import delta_of

MIN_SUBMISSIONS = 20
MAX_SECTIONS = 30
_MAX_CELLS = 200_000
_MIN_EXPECTED_PAIRS = 3
_RESAMPLES = 100


@dataclass(frozen=True)
class SignConflict:
    """Two levels that clearly go together in one section, and clearly do not in another."""

    levels: tuple[int, int]
    agreeing_section: int
    disagreeing_section: int


@dataclass(frozen=True)
class Sections:
    compared: tuple[int, ...]
    """The sections with enough reviews to compare: the largest, if there are very many."""
    conflicts: tuple[SignConflict, ...]


def compare_sections(reports: Reports, section: Ints, rng: np.random.Generator) -> Sections | None:
    """Compare each section's Δ between its reviewers and their peers. None unless two can be compared."""
    paired = reports.counts.sum(1)[reports.submission] >= 2
    names, size = np.unique(section[paired], return_counts=True)
    scores = {}
    for name in sorted(names[np.argsort(-size, kind="stable")[:MAX_SECTIONS]].tolist()):
        rows = np.flatnonzero(paired & (section == name))
        if len(np.unique(reports.submission[rows])) >= MIN_SUBMISSIONS:
            scores[name] = _standard_scores(reports, rows, rng)
    if len(scores) < 2:
        return None
    compared, z = tuple(scores), np.stack(list(scores.values()))
    # A false conflict needs two opposite errors, so each is allowed the square root of the 5% shared out.
    comparisons = z[0].size * len(z) * (len(z) - 1)
    clear = max(1.96, -ndtri(np.sqrt(0.05 / comparisons) / 2))
    conflicts = tuple(
        SignConflict((int(i), int(j)), compared[z[:, i, j].argmax()], compared[z[:, i, j].argmin()])
        for i, j in np.argwhere((z.max(0) > clear) & (z.min(0) < -clear))
    )
    return Sections(compared, conflicts)


def _standard_scores(reports: Reports, rows: Ints, rng: np.random.Generator) -> Floats:
    """Each entry of the section's Δ over its bootstrap standard error."""
    n = reports.n_levels
    submissions, place = np.unique(reports.submission[rows], return_inverse=True)
    own = np.bincount(place * n + reports.level[rows], minlength=len(submissions) * n).reshape(-1, n)
    kept = sample_rows(len(submissions), max(100, min(2000, _MAX_CELLS // n**2)), rng)
    own, everyone = own[kept], reports.counts[submissions[kept]]
    pairs = own[:, :, None] * (everyone[:, None, :] - np.eye(n))
    tables = as_joint(pairs).reshape(len(kept), -1)
    drawn = rng.multinomial(len(kept), np.full(len(kept), 1 / len(kept)), _RESAMPLES)
    error = delta_of(as_joint((drawn @ tables).reshape(-1, n, n))).std(0)
    joint = tables.mean(0).reshape(n, n)
    # An almost empty cell is negative in every resample, which is no evidence.
    testable = np.outer(joint.sum(1), joint.sum(0)) * pairs.sum() >= _MIN_EXPECTED_PAIRS
    return np.where(testable & (error > 0), delta_of(joint) / np.maximum(error, 1e-12), 0.0)
