"""An assignment's reviews as the table that `mechanisms` scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from django.db.models import QuerySet

from mechanisms.bulk import read_numbers
from mechanisms.core import rubric
from peergrade.courses.models import Answer, Assessment, Assignment, Criterion
from peergrade.courses.queries.sections.pools import pools_of

OPTIONS = ("mechanism", "excluded_criteria", "known_signs")


def scored_criteria(assignment: Assignment) -> list[Criterion]:
    """The criteria that have levels, in order, with their levels loaded."""
    criteria = Criterion.objects.filter(rubric=assignment.rubric_id, comment_only=False)
    return [criterion for criterion in criteria.prefetch_related("levels") if criterion.levels.all()]


def counted_reviews(assignment: Assignment, kind: str = Assessment.Kind.PEER) -> QuerySet[Assessment]:
    return Assessment.objects.filter(assignment=assignment, kind=kind, status=Assessment.Status.SUBMITTED)


def options_of(assignment: Assignment) -> dict[str, Any]:
    return {name: getattr(assignment, name) for name in OPTIONS}


def scoring_criteria(criteria: list[Criterion], options: Mapping[str, Any]) -> list[rubric.Criterion]:
    described = []
    for criterion in criteria:
        n_levels = len(criterion.levels.all())
        signs = options["known_signs"].get(str(criterion.pk))
        weight = 0.0 if criterion.pk in options["excluded_criteria"] else criterion.weight
        # A later import can add a level, and then the fixed signs no longer say which cell they mean.
        fitting_signs = signs if signs and len(signs) == n_levels else None
        described.append(rubric.Criterion(criterion.pk, n_levels, weight, criterion.ordered, fitting_signs))
    return described


def report_table(assignment: Assignment, criteria: list[Criterion], kind: str = Assessment.Kind.PEER) -> rubric.Table:
    """Read in one query, so that it is one moment's reviews. An imported staff grade has reviewer 0."""
    levels = sorted(
        (level.pk, index, position, level.points)
        for index, criterion in enumerate(criteria)
        for position, level in enumerate(criterion.levels.all())
    )
    level_id, index, position, points = np.array(levels, dtype=np.float64).reshape(-1, 4).T
    answers = Answer.objects.filter(
        assessment__assignment=assignment,
        assessment__kind=kind,
        assessment__status=Assessment.Status.SUBMITTED,
        level__isnull=False,
    )
    reviewer, submission, chosen, exact = read_numbers(
        answers, "assessment__reviewer", "assessment__submission", "level", "exact_points"
    )
    if not np.isin(chosen, level_id).all():
        raise LookupError("The rubric changed while its reviews were being read.")
    row = np.searchsorted(level_id, chosen)
    return rubric.Table(
        reviewer=np.nan_to_num(reviewer).astype(np.int64),
        submission=submission.astype(np.int64),
        criterion=index[row].astype(np.int64),
        level=position[row].astype(np.int64),
        points=np.where(np.isnan(exact), points[row], exact),
        pool=pools_of(assignment, submission.astype(np.int64)),
    )
