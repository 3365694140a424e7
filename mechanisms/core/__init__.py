"""The mathematics of Correlated Agreement: no Django, I/O, clock or global random state."""

from mechanisms.core.calibration import calibrated_grades
from mechanisms.core.diagnostics.diagnosis import diagnose
from mechanisms.core.scoring import MECHANISMS, Scores, score
from mechanisms.core.steady import steady_marks
from mechanisms.core.theory.strategies import best_strategies, expected_payment
from mechanisms.core.theory.world import analyse

__all__ = [
    "MECHANISMS",
    "Scores",
    "analyse",
    "best_strategies",
    "calibrated_grades",
    "diagnose",
    "expected_payment",
    "score",
    "steady_marks",
]
