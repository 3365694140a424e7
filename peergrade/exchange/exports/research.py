"""The frozen input of each scoring run, with numbers in place of people and no text that a student wrote."""

import numpy as np

from mechanisms.core.arrays import Ints
from mechanisms.runs import criteria_of, table_of
from peergrade.courses import models
from peergrade.exchange.exports.selection import Selection, distinct
from peergrade.exchange.reviews.research import HEADINGS, settings_cell, submission_key
from peergrade.exchange.reviews.result import Method
from peergrade.exchange.rubrics import Criterion, Level
from peergrade.exchange.tables.writers import Rows

_CHUNK = 50_000


def ordered_rows(selection: Selection) -> Rows:
    """The order of the ids decides how the class is dealt into folds, so the numbers keep it."""
    return _rows(selection, None)


def shuffled_rows(selection: Selection) -> Rows:
    return _rows(selection, np.random.default_rng())


def _numbered(ids: Ints, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
    """The distinct ids, and the number that each is given."""
    known = np.unique(ids)
    return known, 1 + (rng.permutation(len(known)) if rng else np.arange(len(known)))


def _rows(selection: Selection, rng: np.random.Generator | None) -> Rows:
    yield HEADINGS
    scorings = [(title, sheet.scoring) for title, sheet in selection.assignment_sheets() if sheet.scoring]
    runs = [(title, scoring, scoring.run) for title, scoring in scorings if scoring.run]
    reviewers = [np.array(run.payments.values_list("reviewer", flat=True), np.int64) for _, _, run in runs]
    people, person_number = _numbered(np.concatenate([np.empty(0, np.int64), *reviewers]), rng)
    for title, scoring, run in runs:
        table, criteria = table_of(run), _criteria(scoring)
        works, work_number = _numbered(table.submission, rng)
        reviewer = person_number[np.searchsorted(people, table.reviewer)]
        submission = work_number[np.searchsorted(works, table.submission)]
        pools: dict[int, int] = {}
        if table.pool is not None:
            known, pool_number = _numbered(table.pool, rng)
            pools = dict(
                zip(submission.tolist(), pool_number[np.searchsorted(known, table.pool)].tolist(), strict=True)
            )
        method = Method(run.mechanism, run.seed, bool(pools))
        settings = {index: settings_cell(each, method) for index, each in enumerate(criteria)}
        order = np.lexsort((table.criterion, reviewer, submission))
        for part in np.array_split(order, len(order) // _CHUNK + 1):
            columns = (
                each[part].tolist() for each in (reviewer, submission, table.criterion, table.level, table.points)
            )
            for who, what, index, level, points in zip(*columns, strict=True):
                criterion = criteria[index]
                ids = f"r{who:07}", submission_key(what, pools.get(what))
                yield [title, *ids, criterion.name, points, criterion.levels[level].label, settings.pop(index, "")]


def _criteria(scoring: models.Scoring) -> list[Criterion]:
    """As the run had them, under today's names."""
    assert scoring.run is not None
    scored = criteria_of(scoring.run)
    rows = models.Criterion.objects.in_bulk([each.id for each in scored])
    levels = {level.pk: level for level in models.Level.objects.filter(criterion__in=rows)}
    criteria = []
    for name, each in zip(distinct(str(rows.get(each.id, "Criterion")) for each in scored), scored, strict=True):
        own = [levels.get(pk, models.Level(name="Level", points=0)) for pk in scoring.level_ids[str(each.id)]]
        criteria.append(
            Criterion(
                name,
                tuple(map(Level, distinct(map(str, own)), (level.points for level in own))),
                weight=each.weight or (rows[each.id].weight if each.id in rows else 1),
                paid=bool(each.weight),
                ordered=each.ordered,
                known_signs=None if each.known_signs is None else list(map(list, each.known_signs)),
            )
        )
    return criteria
