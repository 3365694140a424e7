"""Score a file's reviews with no database."""

from collections.abc import Iterator, Sequence

import numpy as np

from mechanisms.core import rubric
from mechanisms.core.arrays import Ints
from peergrade.exchange.reviews.research import pool_in
from peergrade.exchange.reviews.result import Method, Reviews


def score_reviews(reviews: Reviews, mechanism: str | None = None, seed: int | None = None) -> rubric.Earnings:
    """Each reviewer's earnings over all assignments. `reviewer` indexes `reviews.scores.reviewer.values`."""
    parts = []
    for table, worlds, method in rubric_tables(reviews):
        paid = rubric.score_table(
            table, worlds, mechanism=mechanism or method.mechanism, seed=method.seed if seed is None else seed
        )
        parts.append(rubric.earnings(table, paid))
    return rubric.combine(parts)


def rubric_tables(reviews: Reviews) -> Iterator[tuple[rubric.Table, list[rubric.Criterion], Method]]:
    """Each assignment's reports, and how to score them."""
    scores = reviews.scores
    order = np.argsort(scores.assignment.codes, kind="stable")
    starts = np.cumsum(np.bincount(scores.assignment.codes))[:-1]
    for name, places in zip(scores.assignment.values, np.split(order, starts), strict=True):
        rows = places if len(starts) else slice(None)
        method = reviews.methods.get(name, Method())
        # In order of name, so that payments are added up in the same order however the file is laid out.
        criteria = sorted(reviews.rubrics[name], key=lambda criterion: criterion.name)
        position = {criterion.name: index for index, criterion in enumerate(criteria)}
        table = rubric.Table(
            reviewer=scores.reviewer.codes[rows].astype(np.int64),
            submission=scores.submission.codes[rows].astype(np.int64),
            criterion=np.array([position.get(each, -1) for each in scores.criterion.values])[
                scores.criterion.codes[rows]
            ],
            level=reviews.level[rows],
            points=reviews.points[rows],
            pool=_pools(scores.submission.values)[scores.submission.codes[rows]] if method.within_sections else None,
        )
        worlds = [
            rubric.Criterion(index, len(each.levels), each.weight * each.paid, each.ordered, each.known_signs)
            for index, each in enumerate(criteria)
        ]
        yield table, worlds, method


def _pools(submissions: Sequence[str]) -> Ints:
    return np.array([pool_in(key) or 0 for key in submissions], np.int64)
