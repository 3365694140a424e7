"""Can an assignment's grades be trusted? The answer is read from what its sheet kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from mechanisms.core.calibration import FEWEST_CHECKS, Line
from mechanisms.core.grades import Comparison
from peergrade.courses.models import Assignment, Course, MarkSheet
from peergrade.courses.queries.grades.random_checks import ROUND
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.marks.sheets import provisional_sheets

# Margins, in points out of 100.
CLOSE, USABLE = 10, 20
# A correction is advised if it takes at least this share, and a whole point, off the margin.
WORTHWHILE = 0.1
NOTICEABLE_LEAN = 3

KINDS = {
    "none": "There are no grades.",
    "staff": "Staff graded every piece.",
    "ask": "Staff grades came from a file, and nobody has said whether they were a random sample.",
    "unchecked": f"Fewer than {FEWEST_CHECKS} pieces drawn at random have been graded by both peers and staff.",
    "correct": "The correction would bring the grades clearly closer to the staff's, and is not applied.",
    "close": f"The margin is at most {CLOSE} points, from {ROUND} checks or more.",
    "usable": f"The margin is at most {USABLE} points.",
    "poor": "The margin is wider than that.",
}


class Outlook(NamedTuple):
    checks: int | None
    margin: float


@dataclass(frozen=True)
class Verdict:
    checks: int = 0
    # Staff grades from a file, which become checks if staff say that they were a random sample.
    unasked: int = 0
    # How many grades rest on the peers, and how many on staff.
    by_peers: int | None = None
    by_staff: int = 0
    is_applied: bool = False
    comparison: Comparison | None = None
    if_random: Comparison | None = None

    @property
    def kind(self) -> str:
        """One of KINDS."""
        if self.by_peers == 0:
            return "staff" if self.by_staff else "none"
        if self.unasked:
            return "ask"
        if self.margin is None:
            return "unchecked"
        if self.correction_helps and not self.is_applied:
            return "correct"
        # A narrow margin from a handful of checks is too often a lucky draw.
        if round(self.margin) <= CLOSE and self.checks >= ROUND:
            return "close"
        return "usable" if round(self.margin) <= USABLE else "poor"

    @property
    def should_wait(self) -> bool:
        """Whether what staff have graded speaks against releasing the grades as they stand."""
        return self.kind in ("ask", "correct", "poor")

    @property
    def margin(self) -> float | None:
        """Of a typical grade as it stands: half of a 90% interval for the grade that staff would give."""
        if self.comparison is None:
            return None
        return self.comparison.line.margin if self.is_applied else self.comparison.uncorrected_margin

    @property
    def evidence(self) -> Comparison | None:
        """What to show staff: a file's grades are compared at once, as if they were a random sample."""
        return self.if_random or self.comparison

    @property
    def checks_short(self) -> int:
        return max(FEWEST_CHECKS - self.checks, 0)

    @property
    def correction_helps(self) -> bool:
        if self.evidence is None:
            return False
        before = self.evidence.uncorrected_margin
        return before - self.evidence.line.margin >= max(WORTHWHILE * before, 1)

    @property
    def stays_poor(self) -> bool:
        return self.evidence is not None and round(self.evidence.line.margin) > USABLE

    @property
    def leaning(self) -> str:
        """Whether the peers are clearly "kinder" or "harsher" than staff; empty if neither."""
        if self.evidence is None or abs(self.evidence.lean) <= max(self.evidence.lean_margin, NOTICEABLE_LEAN):
            return ""
        return "kinder" if self.evidence.lean > 0 else "harsher"

    @property
    def peers_add_nothing(self) -> bool:
        """On these checks, one grade for everyone would have been as close."""
        found = self.evidence
        return found is not None and 0 < found.no_peers_error <= min(found.line.error, found.uncorrected_error)

    @property
    def outlook(self) -> list[Outlook]:
        """The corrected margin to expect with more checks in all; None is any number."""
        if self.evidence is None:
            return []
        line = self.evidence.line
        return [
            Outlook(checks, line.margin_with(checks)) for checks in (line.checks + ROUND, line.checks + 3 * ROUND, None)
        ]


@dataclass(frozen=True)
class Verdicts:
    """On several assignments, such as those that one file brought staff grades into."""

    verdicts: list[tuple[Assignment, Verdict]]
    is_coming: bool

    @property
    def asked(self) -> list[Assignment]:
        return [assignment for assignment, verdict in self.verdicts if verdict.unasked]

    @property
    def unasked(self) -> int:
        return sum(verdict.unasked for _, verdict in self.verdicts)


def verdicts_on(course: Course, assignments: Iterable[Any]) -> Verdicts:
    """Those that have been scored, and have any staff grade."""
    is_coming = course_is_scoring(course)
    sheets = provisional_sheets(course).filter(assignment__in=assignments).select_related("assignment")
    found = [(sheet.assignment, verdict_on(sheet)) for sheet in sheets.order_by("assignment") if sheet.assignment]
    return Verdicts([(assignment, verdict) for assignment, verdict in found if verdict.by_staff], is_coming)


def verdict_on(sheet: MarkSheet) -> Verdict:
    stored = sheet.calibration
    return Verdict(**stored | {name: _comparison(stored.get(name)) for name in ("comparison", "if_random")})


def _comparison(stored: dict[str, Any] | None) -> Comparison | None:
    if not stored:
        return None
    fields: dict[str, Any] = stored | {"line": Line(**stored["line"])}
    return Comparison(**fields)
