"""Diagnosing runs, and acting on what was found: trying other scoring options, then adopting them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q

from mechanisms import jobs
from mechanisms.core.terms import check_known_signs
from mechanisms.diagnostics import Background, diagnose_run
from mechanisms.models import Diagnostics, Job
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks import scoring
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Scoring, TrialComparison
from peergrade.courses.queries.diagnostics.trials import compare, describe_changes, trials_of
from peergrade.courses.queries.marks.reports import OPTIONS, options_of, report_table, scored_criteria
from peergrade.courses.queries.marks.scoring import IN_PROGRESS, current_scoring

TRIALS_AT_ONCE = 3


def diagnose(job: Diagnostics) -> None:
    """Staff grades, lengths and sections are read now, not frozen with the run: they change no payment."""
    assignment = job.run.scoring.assignment
    criteria = scored_criteria(assignment)
    staff = report_table(assignment, criteria, Assessment.Kind.STAFF)
    staff_points: dict[int, dict[int, float]] = defaultdict(dict)
    for index, submission, points in zip(staff.criterion, staff.submission, staff.points, strict=True):
        staff_points[criteria[index].pk][int(submission)] = float(points)
    people = Enrolment.objects.filter(course=assignment.course_id).exclude(review_section=None)
    lengths = assignment.submissions.values_list("pk", "length")
    background = Background(
        sections=dict(people.values_list("pk", "review_section__name")),
        lengths={pk: length for pk, length in lengths if length is not None},
        staff_points=staff_points,
    )
    diagnose_run(job, background)


@transaction.atomic
def try_options(assignment: Assignment, options: Mapping[str, Any]) -> Scoring:
    """Score the reviews again with other options. No mark changes until the trial is adopted."""
    lock_assignment(assignment)
    changes = _checked_changes(assignment, options)
    if not current_scoring(assignment):
        raise Refused("This assignment has not been scored yet, so there is nothing to compare with.")
    if trials_of(assignment).filter(IN_PROGRESS).count() >= TRIALS_AT_ONCE:
        raise Refused(f"{TRIALS_AT_ONCE} comparisons are still being worked out. Try again when one is done.")
    scoring.forget_old_runs(assignment)
    return scoring.request_scoring(assignment, Scoring.Reason.STAFF, trial=changes)


@transaction.atomic
def request_comparison(assignment: Assignment) -> None:
    """Asking again before a worker has started adds nothing."""
    waiting = assignment.comparisons.filter(status=Job.Status.WAITING)
    if trials_of(assignment).exists() and not waiting.select_for_update().first():
        jobs.start(TrialComparison.objects.create(assignment=assignment))


def compare_trials(job: TrialComparison) -> None:
    assignment = job.assignment
    current = current_scoring(assignment)
    # Of two workers at once, the later one has the later figures.
    older = assignment.scorings.filter(Q(comparison__isnull=True) | Q(comparison__job__lte=job.pk))
    for trial in trials_of(assignment).filter(run__status=Job.Status.DONE):
        if current and current.run and trial.run:
            older.filter(pk=trial.pk).update(comparison=compare(assignment, current.run, trial.run) | {"job": job.pk})
    assignment.comparisons.filter(pk__lt=job.pk).exclude(status__in=Job.UNFINISHED).delete()


def adopt(trial: Scoring, actor: Enrolment | None, reason: str = "") -> None:
    if trial.trial is None or not trial.run or trial.run.status != Job.Status.DONE:
        raise Refused("Wait for the comparison before adopting it.")
    set_options(trial.assignment, actor, trial.trial, reason)


@transaction.atomic
def set_options(assignment: Assignment, actor: Enrolment | None, options: Mapping[str, Any], reason: str = "") -> None:
    """Changes provisional marks only; students see it at the next release."""
    lock_assignment(assignment)
    changes = _checked_changes(assignment, options)
    summary = " ".join(describe_changes(assignment, changes))
    for name, value in changes.items():
        setattr(assignment, name, value)
    assignment.save(update_fields=[*changes, "updated_at"])
    audit.record(assignment, actor, "scoring-options", summary, reason=reason.replace("\0", "")[:2000])
    scoring.rescore(assignment, Scoring.Reason.SETTINGS)


def _checked_changes(assignment: Assignment, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that differ from the assignment's own."""
    if unknown := sorted(set(options) - set(OPTIONS)):
        raise Refused(f"“{unknown[0]}” is not a scoring option.")
    current = options_of(assignment)
    wanted = current | dict(options)
    criteria = {criterion.pk: criterion for criterion in scored_criteria(assignment)}
    if wanted["mechanism"] not in Assignment.Mechanism.values:
        raise Refused("Choose one of the listed mechanisms.", "mechanism")
    if not set(options.get("excluded_criteria", [])) <= set(criteria):
        raise Refused("Only this rubric's own criteria can be left out.", "excluded_criteria")
    if not any(one.weight and pk not in wanted["excluded_criteria"] for pk, one in criteria.items()):
        raise Refused("At least one criterion must count towards payments.", "excluded_criteria")
    sizes = {str(pk): len(criterion.levels.all()) for pk, criterion in criteria.items()}
    for key, signs in wanted["known_signs"].items():
        if signs != current["known_signs"].get(key):
            _check_signs(signs, sizes.get(key))
    changes = {name: value for name, value in wanted.items() if value != current[name]}
    if not describe_changes(assignment, changes):
        raise Refused("That is how this assignment is scored already.")
    return changes


def _check_signs(signs: Any, n_levels: int | None) -> None:
    if n_levels is None:
        raise Refused("Signs can be fixed only for this rubric's own criteria.", "known_signs")
    try:
        check_known_signs(signs, n_levels)
    except ValueError as error:
        raise Refused(str(error), "known_signs") from error
