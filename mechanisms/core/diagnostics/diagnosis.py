"""Every diagnostic for one criterion: `diagnose`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.diagnostics import structure
from mechanisms.core.diagnostics.cheating import Cheating, what_cheating_earns
from mechanisms.core.diagnostics.game import Game
from mechanisms.core.diagnostics.information import SIGNIFICANCE, permutation_p_value, reviews_short
from mechanisms.core.diagnostics.learning import Shortfall, learning_curve
from mechanisms.core.diagnostics.resampling import Estimate, Resampler, clustered_mean, shared_counts
from mechanisms.core.diagnostics.sections import Sections, compare_sections
from mechanisms.core.diagnostics.unintended import UnintendedSignal, examine_signal
from mechanisms.core.pools import check_pools, large_enough
from mechanisms.core.reports import Reports, check_reports, check_seed, whole_number
from mechanisms.core.scoring import MIN_SHARED_SUBMISSIONS, Scores, score
from mechanisms.core.terms import check_known_signs
from mechanisms.core.theory.delta import delta_of, sign_of
from mechanisms.core.theory.world import Analysis, analyse

MAX_DIAGNOSED_LEVELS = 101


@dataclass(frozen=True, eq=False)
class Evidence:
    """What can be said once three submissions have two reviews each."""

    payment: Estimate
    """The mean payment. Signs are learned from other submissions, so random clicks make it zero."""
    delta_low: Floats
    delta_high: Floats
    confidence: Floats
    """For each cell, the share of resamples with the same sign."""
    matrix: Floats
    """The mean score matrix that was paid with."""
    analysis: Analysis
    """The paper's analysis, taking the class's joint distribution as the world."""
    strong_share: float
    near_impossible_family: bool
    blurred_levels: tuple[tuple[int, int], ...]
    learning: tuple[Shortfall, ...]
    cheating: Cheating
    sections: Sections | None
    unintended: UnintendedSignal | None

    @property
    def signs_are_settled(self) -> bool:
        """Learning the signs, instead of knowing them, leaves a cheat at most a quarter of honest pay."""
        return all(point.epsilon <= self.payment.value / 4 for point in self.learning[:1])


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What one criterion's reports say. With no pair of reviews, `joint` and `delta` are zero."""

    informative: bool
    """Reviewers agree more than random clicks would, at the 5% level."""
    p_value: float
    joint: Floats
    delta: Floats
    sign: Ints
    level_counts: Ints
    shared_submissions: int
    reviews_short: int
    """About how many more reviews it would take to be likely to see even weak agreement."""
    mechanism: str
    ordered: bool
    evidence: Evidence | None


def diagnose(
    reviewer: ArrayLike,
    submission: ArrayLike,
    level: ArrayLike,
    *,
    n_levels: int,
    seed: int = 0,
    mechanism: str = "ca",
    ordered: bool = True,
    known_signs: ArrayLike | None = None,
    scores: Scores | None = None,
    pool: ArrayLike | None = None,
    section: ArrayLike | None = None,
    signal: ArrayLike | None = None,
    staff: ArrayLike | None = None,
) -> Diagnosis:
    """Diagnose one criterion. Most arguments are those of `score`; pass its result to save scoring again.

    The rest have one entry per report: the reviewer's `section` (a whole number), and the submission's
    unintended `signal` (such as its length) and `staff` mark, each NaN where unknown. With a `pool`,
    agreement that comes only from pools differing counts for nothing, as in the payments.
    """
    whole_number("n_levels", n_levels, 1, MAX_DIAGNOSED_LEVELS)
    reports, signs = (
        check_reports(reviewer, submission, level, n_levels),
        check_known_signs(known_signs, n_levels),
    )
    rng = np.random.default_rng(check_seed(seed))
    scores = scores or score(
        reviewer, submission, level,
        n_levels=n_levels, mechanism=mechanism, seed=seed, ordered=ordered, known_signs=signs, pool=pool,
    )  # fmt: skip
    payments = _per_report("scores", scores.payments, reports)
    sections = None if section is None else _sections(section, reports)
    signals, marks = _per_submission("signal", signal, reports), _per_submission("staff", staff, reports)
    level_counts, pools = reports.counts.sum(0), check_pools(pool, reports)
    if pools is not None:
        kept = large_enough(reports.counts, pools)
        rows = kept[reports.submission]
        reports, pools, payments = reports.only(kept), pools[kept], payments[rows]
        sections = None if sections is None else sections[rows]
        signals, marks = (None if each is None else each[kept] for each in (signals, marks))
    shared = shared_counts(reports.counts)
    resampler = Resampler(shared, rng, pools) if len(shared) else None
    joint = resampler.joint if resampler else np.zeros((n_levels, n_levels))
    delta, p_value, evidence = delta_of(joint), 1.0, None
    payment = clustered_mean(payments, reports.submission)
    if resampler and payment and len(shared) >= MIN_SHARED_SUBMISSIONS:
        p_value = permutation_p_value(reports, ordered=ordered, section=sections, rng=rng, pool=pools)
        resampled = resampler.joints()
        deltas = delta_of(resampled)
        low, high = np.quantile(deltas, [0.05, 0.95], axis=0)
        game = Game.of(shared, signs, ordered=ordered, rng=rng, pool=pools)
        evidence = Evidence(
            payment=payment,
            delta_low=frozen(np.minimum(low, delta)),
            delta_high=frozen(np.maximum(high, delta)),
            confidence=frozen(structure.sign_confidence(joint, deltas, shared)),
            matrix=scores.matrix,
            analysis=analyse(joint),
            strong_share=structure.strong_share(joint, deltas),
            near_impossible_family=structure.near_impossible_family(joint, deltas),
            blurred_levels=structure.blurred_levels(joint, resampled, len(shared), ordered=ordered),
            learning=learning_curve(resampler, mechanism, signs, ordered=ordered, rng=rng),
            cheating=what_cheating_earns(game, game.matrix if mechanism == "msdg" else scores.matrix, deltas),
            sections=None if sections is None else compare_sections(reports, sections, rng),
            unintended=(
                examine_signal(reports.counts, signals, scores.matrix, marks, rng, pools)
                if ordered and signals is not None
                else None
            ),
        )
    return Diagnosis(
        informative=p_value <= SIGNIFICANCE,
        p_value=p_value,
        joint=frozen(joint),
        delta=frozen(delta),
        sign=frozen(sign_of(delta)),
        level_counts=frozen(level_counts),
        shared_submissions=len(shared),
        reviews_short=reviews_short(reports.counts),
        mechanism=mechanism,
        ordered=ordered,
        evidence=evidence,
    )


def _per_report(name: str, values: ArrayLike, reports: Reports) -> Floats:
    array = np.asarray(values)
    if array.shape != (len(reports),) or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold one number for each of the {len(reports)} reports.")
    return array[reports.row].astype(np.float64)


def _sections(section: ArrayLike, reports: Reports) -> Ints:
    values = _per_report("section", section, reports)
    if not (np.abs(values) < 2**53).all() or (values % 1).any():
        raise ValueError("section must hold whole numbers.")
    return values.astype(np.int64)


def _per_submission(name: str, values: ArrayLike | None, reports: Reports) -> Floats | None:
    if values is None:
        return None
    each = np.full(reports.n_submissions, np.nan)
    np.fmax.at(each, reports.submission, _per_report(name, values, reports))
    return each
