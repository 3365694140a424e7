"""Creating a scoring run, scoring it, and reading its results."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.dispatch import Signal

from mechanisms import jobs, storage
from mechanisms.bulk import insert_columns, nullable, read_numbers
from mechanisms.core.rubric import Criterion, Earnings, RubricScores, Table, earnings, score_table
from mechanisms.models import Payment, Run, RunInput, Tally

# Sent with `run`, inside the transaction that stores its payments.
run_scored = Signal()

EARNINGS_FIELDS = ("reviewer", "reviews", "payment", "error", "scored_weight", "unscored_weight")


@dataclass(frozen=True)
class ExplainedReport:
    """One report as it was scored. `others` counts the other reviewers at each level."""

    submission: int
    criterion: int
    level: int
    others: list[int]
    agreement: float | None
    chance: float | None
    luck: float | None

    @property
    def payment(self) -> float | None:
        if self.agreement is None or self.chance is None or self.luck is None:
            return None
        return self.agreement - self.chance - self.luck


def create_run(table: Table, criteria: Sequence[Criterion], *, mechanism: str, seed: int) -> Run:
    """Freeze the table and have a worker score it."""
    packed = storage.pack_table(table)
    with transaction.atomic():
        run = Run.objects.create(
            mechanism=mechanism,
            seed=seed,
            criteria=[asdict(one) for one in criteria],
            reports=len(table.level),
        )
        RunInput.objects.create(run=run, table=packed)
        jobs.start(run)
    return run


def table_of(run: Run) -> Table:
    return storage.unpack_table(RunInput.objects.get(run=run).table)


def criteria_of(run: Run) -> list[Criterion]:
    return [Criterion(**stored) for stored in run.criteria]


def compute(run: Run) -> tuple[Table, RubricScores]:
    """Score the run's frozen input, storing nothing."""
    table = table_of(run)
    return table, score_table(table, criteria_of(run), mechanism=run.mechanism, seed=run.seed)


def score_run(run: Run) -> None:
    table, scores = compute(run)
    earned = earnings(table, scores)
    payments = {name: getattr(earned, name) for name in EARNINGS_FIELDS}
    if earned.pool is not None:
        payments["pool"] = earned.pool
    payments["detail"] = storage.pack_reports(table, scores)
    submissions, counts = storage.pack_tallies(table, [criterion.n_levels for criterion in criteria_of(run)])
    run.scored_reports = int(np.count_nonzero(~np.isnan(scores.payments)))
    run.matrices = {str(key): np.nan_to_num(matrix).tolist() for key, matrix in scores.matrices.items()}
    with jobs.finishing(run):
        insert_columns(Payment, payments, run=run.pk)
        insert_columns(Tally, {"submission": submissions, "counts": counts}, run=run.pk)
        run.save(update_fields=["scored_reports", "matrices"])
        run_scored.send(Run, run=run)


def earnings_of(run: Run) -> Earnings:
    """The stored payments, in order of reviewer id."""
    return read_earnings(Payment.objects.filter(run=run))


def read_earnings(payments: QuerySet[Payment]) -> Earnings:
    """Payments from several runs list a reviewer several times, until `combine` adds them up."""
    columns = read_numbers(payments, *EARNINGS_FIELDS, "pool")
    reviewer, reviews, payment, error, scored, unscored, pool = columns[:, np.argsort(columns[0])]
    pools = None if np.isnan(pool).any() else pool.astype(np.int64)
    return Earnings(reviewer.astype(np.int64), reviews.astype(np.int64), payment, error, scored, unscored, pools)


def explain(run: Run, reviewer: int) -> list[ExplainedReport]:
    """One reviewer's reports, by submission and then in the order of the criteria."""
    payment = Payment.objects.filter(run=run, reviewer=reviewer).first()
    if payment is None:
        return []
    records = np.sort(np.frombuffer(payment.detail, storage.REPORT), order=["submission", "criterion"])
    criteria = criteria_of(run)
    tallies = Tally.objects.filter(run=run, submission__in=np.unique(records["submission"]).tolist())
    sizes = [criterion.n_levels for criterion in criteria]
    counts = {tally.submission: storage.unpack_tally(tally.counts, sizes) for tally in tallies}
    reports = []
    for submission, index, level, *parts in records.tolist():
        others = counts[submission][index]
        others[level] -= 1
        agreement, chance, luck = nullable(np.array(parts))
        reports.append(ExplainedReport(submission, criteria[index].id, level, others, agreement, chance, luck))
    return reports


def who_reported(run: Run, submission: int, among: list[int]) -> set[int]:
    """Which of these reviewers have a report on the submission in this run."""
    details = Payment.objects.filter(run=run, reviewer__in=among).values_list("reviewer", "detail")
    return {who for who, detail in details if submission in np.frombuffer(detail, storage.REPORT)["submission"]}


def never_varied(runs: Sequence[int], reviewer: int) -> bool:
    """Whether the reviewer reported on several submissions in some run, and in no run changed a level between them."""
    return set(varied_in(runs, reviewer).values()) == {False}


def varied_in(runs: Sequence[int], reviewer: int) -> dict[int, bool]:
    """For each run in which the reviewer reported on several submissions, whether any level changed between them."""
    found = {}
    for run, detail in Payment.objects.filter(run__in=runs, reviewer=reviewer).values_list("run", "detail"):
        records = np.frombuffer(detail, storage.REPORT)
        criteria = len(np.unique(records["criterion"]))
        if len(records) > criteria:
            found[run] = len(np.unique(records[["criterion", "level"]])) > criteria
    return found
