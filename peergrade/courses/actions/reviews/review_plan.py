"""Comparing incoming reviews with those held, and checking the ones that would change anything."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from django.db.models import QuerySet

from mechanisms.bulk import find_pairs, read_ids, read_numbers
from mechanisms.core.arrays import Bools, Ints
from mechanisms.prepared import Given, Prepared
from peergrade.courses.actions.reviews import review_rules
from peergrade.courses.actions.reviews.review_batch import Batch, Written
from peergrade.courses.errors import Refused, RefusedItems
from peergrade.courses.models import Answer, Assessment, Assignment
from peergrade.courses.queries.reviews.own_work import among

# Of the reviews that break any one rule.
MOST_LISTED = 1000
_NONE: Ints = np.empty(0, np.int64)


class Edits(NamedTuple):
    """To the answers that a review holds. A draft is saved often, and each time little of it has changed."""

    # An answer's id, then its EDITED_FIELDS.
    changed: list[tuple[Any, ...]]
    removed: list[int]


EDITED_FIELDS = ("level_id", "exact_points", "comment")


@dataclass(frozen=True, eq=False)
class Plan:
    """What storing a batch would do. It has passed the rules, and holds while the locks do."""

    assignment: Assignment
    batch: Batch
    # For each review: its id, or 0 if it is new; and whether it is to be written.
    held: Ints
    touched: Bools
    # Places among the batch's answers: those that add a score, and those that replace one.
    new: Ints
    changed: Ints
    # Only for one open review, from `plan_own`. Otherwise a whole review's answers are all removed, and all `new`.
    edits: Edits | None = None

    @property
    def changes_anything(self) -> bool:
        return bool(self.touched.any())


def plan_batch(assignment: Assignment, batch: Batch, *, again: bool = False) -> Plan:
    """The caller holds the assignment's lock. A review that says nothing new is left alone, unless `again`."""
    held = held_ids(assignment, batch)
    reviews = _reviews_of(assignment, batch)
    touched = ~np.isin(held, read_numbers(reviews.filter(status__in=Assessment.DONE), "pk")[0]) | again
    answers = Answer.objects.filter(assessment__assignment=assignment, assessment__kind=batch.kind)
    answers = among(answers, "assessment", held)
    if batch.whole:
        touched |= _reworded(batch, held, among(reviews, "pk", held), answers)
        new, changed = np.flatnonzero(touched[batch.review]), _NONE
    else:
        new, changed = _rescored(batch, held, answers)
        touched[batch.review[np.concatenate([new, changed])]] = True
    _check(assignment, batch, held, np.flatnonzero(touched))
    return Plan(assignment, batch, held, touched, new, changed)


def plan_own(review: Assessment, content: Written) -> Plan:
    """For a review that `lock_open` has let through. It needs no other lock, for the deadline's rush."""
    batch = Batch.of(review.kind, [(review.submission_id, review.reviewer_id or 0, content)])
    old = {row[0]: row[1:] for row in _answers_held(review)}
    new = np.flatnonzero([criterion not in old for criterion in content.answers])
    edits = Edits([], [])
    for criterion, row in old.items():
        if (choice := content.answers.get(criterion)) is None:
            edits.removed.append(row[0])
        elif (edited := (row[0], choice.level, None, choice.comment)) != row:
            edits.changed.append(edited)
    return Plan(review.assignment, batch, np.array([review.pk]), np.array([True]), new, _NONE, edits)


@Prepared
def _answers_held(review: Given) -> QuerySet[Answer, Any]:
    return Answer.objects.filter(assessment=review).values_list("criterion", "pk", *EDITED_FIELDS)


def held_ids(assignment: Assignment, batch: Batch) -> Ints:
    pk, submission, reviewer = read_ids(_reviews_of(assignment, batch), "pk", "submission", "reviewer")
    reviewer *= batch.kind != Assessment.Kind.STAFF
    ids: Ints = np.append(pk, 0)[find_pairs((batch.submission, batch.reviewer), (submission, reviewer))]
    return ids


def _reviews_of(assignment: Assignment, batch: Batch) -> QuerySet[Assessment]:
    return among(Assessment.objects.filter(assignment=assignment, kind=batch.kind), "submission", batch.submission)


def _rescored(batch: Batch, held: Ints, answers: QuerySet[Answer]) -> tuple[Ints, Ints]:
    owner, criterion, level, exact = read_numbers(answers, "assessment", "criterion", "level", "exact_points")
    place = find_pairs((held[batch.review], batch.criterion), (owner.astype(np.int64), criterion.astype(np.int64)))
    old = np.flatnonzero(place >= 0)
    at = place[old]
    # A score between levels is its points, whichever level happens to be nearest.
    same_level = (level[at] == batch.level[old]) & np.isnan(exact[at]) & np.isnan(batch.exact[old])
    return np.flatnonzero(place < 0), old[~(same_level | (exact[at] == batch.exact[old]))]


def _reworded(batch: Batch, held: Ints, reviews: QuerySet[Assessment], answers: QuerySet[Answer]) -> Bools:
    was: dict[int, set[Any]] = defaultdict(set)
    rows = {row["pk"]: row for row in reviews.values("pk", "comment", "is_markdown", "inline_comments", "staff_note")}
    for pk, criterion, level, comment in answers.values_list("assessment", "criterion", "level", "comment"):
        was[pk].add((criterion, level or 0, comment))
    given: list[set[Any]] = [set() for _ in held]
    columns = batch.review.tolist(), batch.criterion.tolist(), batch.level.tolist()
    for review, *answer in zip(*columns, batch.comment(np.arange(len(batch.review))), strict=True):
        given[review].add(tuple(answer))
    same = [
        was[pk] == said and pk in rows and rows[pk] | content.columns == rows[pk]
        for pk, said, content in zip(held.tolist(), given, batch.whole, strict=True)
    ]
    return ~np.array(same, np.bool_)


def _check(assignment: Assignment, batch: Batch, held: Ints, places: Ints) -> None:
    if not len(places):
        return
    faults: dict[int, Refused] = {}
    pairs = batch.submission[places], batch.reviewer[places]
    breaches = review_rules.breaches(assignment, batch.kind, *pairs, held[places])
    for broken, refusal in (*breaches, review_rules.overlong_comments(batch, places)):
        faults = dict.fromkeys(places[broken][:MOST_LISTED].tolist(), refusal) | faults
    if faults:
        raise RefusedItems(faults)
