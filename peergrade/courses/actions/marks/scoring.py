"""Deciding when to score, and handing the reviews to `mechanisms`."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from mechanisms import jobs
from mechanisms.models import Job
from mechanisms.runs import create_run
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Scoring, ScoringState
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.marks.reports import options_of, report_table, scored_criteria, scoring_criteria
from peergrade.courses.queries.marks.scoring import IN_PROGRESS, current_scoring, readiness, revision_of, scorings_of

RUNS_KEPT = 10


def note_change(assignment: Assignment) -> None:
    """Call last in any transaction that changes which reviews count, or how. It sends no message, so
    reviews are accepted even when the broker is down; the sweep decides when to score."""
    now = timezone.now()
    state = ScoringState.objects.filter(assignment=assignment)
    changes = {
        "revision": F("revision") + 1,
        "changed_at": now,
        "unseen_since": Coalesce("unseen_since", Value(now)),
    }
    if not state.update(**changes):
        ScoringState.objects.get_or_create(assignment=assignment)
        state.update(**changes)


@transaction.atomic
def request_scoring(assignment: Assignment, reason: str, *, trial: Mapping[str, Any] | None = None) -> Scoring:
    """Score now, however few reviews there are. Asking again before a worker has started adds nothing."""
    ScoringState.objects.select_for_update().get_or_create(assignment=assignment)
    if trial is None:
        # The lock keeps a worker from starting on it before this transaction's reviews are visible.
        waiting = Scoring.objects.filter(assignment=assignment, trial__isnull=True, status=Job.Status.WAITING)
        if found := waiting.select_for_update().first():
            return found
    scoring = Scoring.objects.create(assignment=assignment, reason=reason, trial=None if trial is None else dict(trial))
    jobs.start(scoring)
    return scoring


def score_now(assignment: Assignment) -> Scoring:
    if not reviewing_has_begun(assignment):
        raise Refused("There is nothing to score until reviewing has started.")
    return request_scoring(assignment, Scoring.Reason.STAFF)


def rescore(assignment: Assignment, reason: str) -> Scoring:
    """For a change that staff expect to see at once: an import, closing, new options."""
    with transaction.atomic():
        note_change(assignment)
        return request_scoring(assignment, reason)


def score_what_is_ready() -> None:
    now = timezone.now()
    settled = Q(changed_at__lte=now - settings.SCORING_QUIET) | Q(unseen_since__lte=now - settings.SCORING_MAX_WAIT)
    for state in ScoringState.objects.filter(settled, unseen_since__isnull=False).select_related("assignment"):
        assignment = state.assignment
        if scorings_of(assignment).filter(IN_PROGRESS).exists():
            continue
        behind = not scorings_of(assignment).filter(revision=state.revision).exists()
        wanted = behind and (assignment.reviewing_is_over or readiness(assignment).is_ready)
        with transaction.atomic():
            # Of two sweeps at once, only one clears the flag.
            unseen = ScoringState.objects.filter(pk=state.pk, unseen_since=state.unseen_since)
            unchanged = unseen if wanted else unseen.filter(revision=state.revision)
            if unchanged.update(unseen_since=None) and wanted:
                request_scoring(assignment, Scoring.Reason.ENOUGH)


def freeze(scoring: Scoring) -> None:
    # The revision is read first: a change that slips in after it is then scored again, never missed.
    scoring.revision = revision_of(scoring.assignment)
    assignment = Assignment.objects.get(pk=scoring.assignment_id)
    options = options_of(assignment) | (scoring.trial or {})
    criteria = scored_criteria(assignment)
    table = report_table(assignment, criteria)
    scoring.level_ids = {str(one.pk): [level.pk for level in one.levels.all()] for one in criteria}
    with jobs.finishing(scoring):
        described = scoring_criteria(criteria, options)
        scoring.run = create_run(table, described, mechanism=options["mechanism"], seed=assignment.seed)
        scoring.save(update_fields=["revision", "level_ids", "run"])


def forget_old_runs(assignment: Assignment) -> None:
    """Keep the latest few runs, and every one that marks were ever released from."""
    scorings = Scoring.objects.filter(assignment=assignment)
    kept = list(scorings.order_by("-pk").values_list("pk", flat=True)[:RUNS_KEPT])
    if current := current_scoring(assignment):
        kept.append(current.pk)
    scorings.filter(sheets=None).exclude(pk__in=kept).exclude(IN_PROGRESS).delete()
