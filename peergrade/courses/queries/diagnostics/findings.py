"""An assignment's diagnostics in the words of its rubric. They are for staff only."""

from dataclasses import dataclass
from typing import Any

from mechanisms.core.diagnostics.diagnosis import Diagnosis
from mechanisms.core.diagnostics.game import Rule
from mechanisms.core.diagnostics.verdict import Finding, findings
from mechanisms.diagnostics import Results, results_of
from mechanisms.models import Job
from mechanisms.records import to_json
from mechanisms.runs import criteria_of
from peergrade.courses.models import Assignment, Criterion, Scoring
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.marks.sheets import provisional_sheet


@dataclass(frozen=True)
class CriterionReport:
    criterion: Criterion
    labels: list[str]
    weight: float
    """In the payments of this run: zero if it was left out."""
    diagnosis: Diagnosis
    findings: tuple[Finding, ...]

    @property
    def verdict(self) -> Finding:
        return self.findings[0]


@dataclass(frozen=True)
class Report:
    scoring: Scoring
    results: Results
    criteria: list[CriterionReport]

    @property
    def paid(self) -> list[CriterionReport]:
        return [one for one in self.criteria if one.weight]

    @property
    def needing_attention(self) -> list[CriterionReport]:
        return [one for one in self.paid if one.verdict.status == "poor"]

    @property
    def rule(self) -> Rule:
        """Which of the compared rules the run paid with."""
        return "msdg" if self.scoring.run and self.scoring.run.mechanism == "msdg" else "ca"

    def about(self, criterion_id: int) -> CriterionReport | None:
        return next((one for one in self.criteria if one.criterion.pk == criterion_id), None)


def current_report(assignment: Assignment) -> Report | None:
    """The diagnostics of the run behind the provisional marks; None until a worker has made them."""
    sheet = provisional_sheet(assignment.course, assignment)
    return report_on(sheet.scoring) if sheet and sheet.scoring else None


def report_on(scoring: Scoring) -> Report | None:
    results = results_of(scoring.run) if scoring.run else None
    if not results or not scoring.run:
        return None
    today = {criterion.pk: criterion for criterion in scored_criteria(scoring.assignment)}
    reports = []
    for scored, diagnosis in zip(criteria_of(scoring.run), results.criteria, strict=True):
        if criterion := today.get(scored.id):
            # An import may have added or removed a level since the run.
            names = {level.pk: level.name for level in criterion.levels.all()}
            labels = [names.get(pk, f"Level {n}") for n, pk in enumerate(scoring.level_ids[str(scored.id)], 1)]
            reports.append(CriterionReport(criterion, labels, scored.weight, diagnosis, findings(diagnosis, labels)))
    return Report(scoring, results, reports)


def progress_of(scoring: Scoring) -> tuple[bool, str]:
    """Whether a worker still has to score or diagnose it, and why it gave up if it did."""
    latest = scoring.run.diagnostics.defer("results").order_by("pk").last() if scoring.run else None
    job = latest or scoring.job
    return job.is_unfinished, job.error if job.status == Job.Status.FAILED else ""


def as_data(one: CriterionReport) -> dict[str, Any]:
    """Ready for JSON: the verdict, then every field of the Diagnosis. Matrices follow `levels`."""
    diagnosis = to_json(one.diagnosis)
    if diagnosis["evidence"]:
        del diagnosis["evidence"]["cheating"]["game"]
    return {
        "criterion": one.criterion.pk,
        "name": one.criterion.name,
        "levels": one.labels,
        "paid": bool(one.weight),
        "verdict": to_json(one.verdict),
        "findings": to_json(one.findings),
        **diagnosis,
    }
