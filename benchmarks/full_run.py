"""Scoring a simulated class from the database to stored payments, on real Celery workers.

    DATABASE_URL=... REDIS_URL=... python -m benchmarks.full_run [--assessments 325000] [--repeats 3]

Times are seconds on the clock, the least of several tries. The baseline is `psql` copying the same reports out, and
payments into a table with no index, so that no Python slows it.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from django.conf import settings

from benchmarks import scratch

# isort: split
from benchmarks import simulated
from benchmarks.stack import Stack, wait_for
from mechanisms import jobs
from mechanisms.models import Diagnostics, Job, Run
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.models import Assignment, Scoring
from peergrade.courses.queries.marks.scoring import course_is_scoring, scoring_status
from peergrade.courses.queries.marks.sheets import provisional_sheet

MOST_BASELINES = 5
COURSES_SHARING, SMALL_CLASS, DIAGNOSTICS_QUEUED = 4, 200, 10
PATIENCE_SECONDS = 1800


class Times(NamedTuple):
    """Counted from the request. Marks are the assignment's marks and grades, and then the course's."""

    payments: float
    marks: float


def psql(command: str) -> float:
    began = time.perf_counter()
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-c", command, os.environ["DATABASE_URL"]], check=True)
    return time.perf_counter() - began


def stream_out(assignment: Assignment) -> float:
    reports = (
        "SELECT reviewer_id, submission_id, criterion_id, level_id FROM courses_answer"
        " JOIN courses_assessment review ON review.id = assessment_id"
        f" WHERE assignment_id = {assignment.pk} AND kind = 'peer' AND status = 'submitted'"
    )
    return psql(rf"\copy ({reports}) TO '{os.devnull}' (FORMAT binary)")


def bulk_load(payments: int) -> float:
    file = settings.DATA_DIR / "payments.bin"
    psql(rf"\copy (SELECT n::bigint, random() FROM generate_series(1, {payments}) n) TO '{file}' (FORMAT binary)")
    psql("CREATE TABLE baseline (id bigint, payment float8)")
    seconds = psql(rf"\copy baseline FROM '{file}' (FORMAT binary)")
    psql("DROP TABLE baseline")
    return seconds


def score(assignments: Sequence[Assignment]) -> Times:
    """Ask for them all at once, and wait for the last."""
    began = time.perf_counter()
    asked = [rescore(assignment, Scoring.Reason.STAFF) for assignment in assignments]
    runs = Run.objects.filter(scoring__in=asked)
    paid = runs.filter(status=Job.Status.DONE)

    def are_paid() -> bool:
        failed = Scoring.objects.filter(pk__in=[one.pk for one in asked], status=Job.Status.FAILED)
        if job := failed.first() or runs.filter(status=Job.Status.FAILED).first():
            sys.exit(f"Scoring failed: {job.error}")
        return paid.count() == len(asked)

    # A run's own finishing time is taken before its payments are written, so the commit is watched for.
    wait_for(are_paid, "the payments", PATIENCE_SECONDS, every=0.05)
    payments = time.perf_counter() - began
    wait_for(lambda: not any(course_is_scoring(one.course) for one in assignments), "the marks", PATIENCE_SECONDS)
    marks = time.perf_counter() - began
    for run in runs:
        assignment = run.scoring.assignment
        students, total = assignment.submissions.count(), provisional_sheet(assignment.course)
        found = (run.scored_reports, run.payments.exclude(payment=None).count(), total and total.reviewers)
        if found != (students * simulated.REVIEWS * simulated.CRITERIA, students, students):
            sys.exit(f"The results are not whole: {found}. {scoring_status(assignment).failure}")
    return Times(payments, marks)


def best(assignments: Sequence[Assignment], repeats: int) -> Times:
    tries = []
    for _ in range(repeats):
        scratch.vacuum()
        tries.append(score(assignments))
    return Times(*np.min(tries, axis=0))


def start_worker(stack: Stack, name: str, queue: str) -> None:
    stack.start_worker(name, queue, 1, "--loglevel=INFO")
    wait_for(lambda: " ready." in stack.log(name), name)


def against_baseline(large: Assignment, repeats: int) -> tuple[Times, bool]:
    students = large.submissions.count()
    reports = students * simulated.REVIEWS * simulated.CRITERIA
    tries = [(stream_out(large), bulk_load(reports), bulk_load(students), *best([large], 1)) for _ in range(repeats)]
    out, per_report, per_reviewer, payments, marks = np.min(tries, axis=0)
    ratio = payments / (out + per_report)
    print(f"{students * simulated.REVIEWS:,} assessments, {reports:,} reports, {students:,} reviewers")
    print(f"PostgreSQL: reports out {out:.2f} s, as many payments in {per_report:.2f} s")
    print(f"One worker: payments after {payments:.2f} s, marks and grades after {marks:.2f} s")
    print(f"Times the baseline: {ratio:.1f} (at most {MOST_BASELINES}){'' if ratio <= MOST_BASELINES else ' MISSED'}")
    print(f"Were it to load one payment per reviewer ({per_reviewer:.2f} s): {payments / (out + per_reviewer):.1f}")
    return Times(payments, marks), bool(ratio <= MOST_BASELINES)


def beside_diagnostics(stack: Stack, name: str, assignment: Assignment, alone: Times, slow: Run) -> bool:
    """Score while the slow worker diagnoses the large run over and over. Waiting for it would mean finishing last."""
    for model in jobs.handlers:
        if model.queue == Diagnostics.queue:
            model._default_manager.all().delete()
    scratch.vacuum()
    start_worker(stack, "slow-worker", "slow")
    queued = [Diagnostics.objects.create(run=slow) for _ in range(DIAGNOSTICS_QUEUED)]
    for job in queued:
        jobs.start(job)
    backlog = Diagnostics.objects.filter(pk__in=[job.pk for job in queued], status__in=Job.UNFINISHED)
    wait_for(backlog.filter(status=Job.Status.RUNNING).exists, "the diagnostics to start")
    beside = score([assignment])
    overtook = backlog.exists()
    stack.kill("slow-worker")
    print(
        f"{name}: payments after {alone.payments:.2f} s alone, and {beside.payments:.2f} s beside diagnostics"
        f" that {'were still running' if overtook else 'finished first MISSED'}"
    )
    return overtook


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assessments", type=int, default=325_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not (scratch.DATABASE_SERVER and scratch.REDIS_SERVER):
        parser.error("set DATABASE_URL and REDIS_URL to a PostgreSQL and a Redis server")
    students = options.assessments // simulated.REVIEWS
    with scratch.database(), Stack({**os.environ, "OPENBLAS_NUM_THREADS": "1"}) as stack:
        sizes = [SMALL_CLASS, students, *[students // COURSES_SHARING] * COURSES_SHARING]
        small, large, *sharing = (simulated.reviewed_assignment(simulated.make_course(size)) for size in sizes)
        start_worker(stack, "worker-1", "default")
        small_alone = best([small], options.repeats)
        large_alone, is_quick = against_baseline(large, options.repeats)
        slow = Run.objects.filter(scoring__assignment=large).latest("pk")
        overtook = [
            beside_diagnostics(stack, "The same course", large, large_alone, slow),
            beside_diagnostics(stack, f"Another course of {SMALL_CLASS}", small, small_alone, slow),
        ]
        one = best(sharing, options.repeats)
        start_worker(stack, "worker-2", "default")
        two = best(sharing, options.repeats)
        print(f"As many assessments in {COURSES_SHARING} courses, one worker against two:")
        for step, first, second in zip(Times._fields, one, two, strict=True):
            print(f"  {step} after {first:.2f} s and {second:.2f} s: {first / second:.2f} times as fast")
    return is_quick and all(overtook)


if __name__ == "__main__":
    sys.exit(not main())
