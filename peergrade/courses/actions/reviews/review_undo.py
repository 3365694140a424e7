"""Keeping the answers that an import replaces, and putting them back.

A review's entry in the journal has `answers`: the criterion, level, exact points and comment of each answer that was
replaced. Where there was no answer, the level is null and the comment empty.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from django.utils import timezone

from mechanisms.bulk import batches, insert_rows
from peergrade.courses.actions.exchange.journal import Entry, Journal, entries_about
from peergrade.courses.actions.exchange.removal import remove
from peergrade.courses.actions.reviews.review_plan import Plan
from peergrade.courses.models import Answer, Assessment, Assignment, Course, Level

ANSWER_FIELDS = ("criterion", "level", "exact_points", "comment")
# By review id.
Criteria = dict[int, set[int]]


def take_replaced(plan: Plan, journal: Journal | None) -> None:
    """Clear the way for new scores in reviews that are already there."""
    batch, places = plan.batch, np.concatenate([plan.new, plan.changed])
    places = places[plan.held[batch.review[places]] > 0]
    scored: Criteria = {pk: set() for pk in plan.held[plan.touched & (plan.held > 0)].tolist()}
    for pk, criterion in zip(plan.held[batch.review[places]].tolist(), batch.criterion[places].tolist(), strict=True):
        scored[pk].add(criterion)
    for ids in batches(scored):
        taken = _take_answers({pk: scored[pk] for pk in ids})
        if journal:
            journal.note(Assessment, list(_entries(ids, scored, taken)))


def undo_reviews(assignment: Assignment, journal: Journal) -> bool:
    """Says whether any peer review went or changed. One that was since written by hand stays as it is."""
    its_own = assignment.assessments.filter(import_id=journal.import_id)
    has_peers = its_own.filter(kind=Assessment.Kind.PEER).exists()
    earlier = journal.earlier(assignment.assessments.all())
    levels = {None, *Level.objects.filter(criterion__rubric=assignment.rubric_id).values_list("pk", flat=True)}
    for ids in batches(earlier):
        answers = {pk: earlier[pk].pop("answers") for pk in ids}
        _take_answers({pk: {criterion for criterion, *_ in answers[pk]} for pk in ids})
        rows = ((pk, *answer) for pk in ids for answer in answers[pk] if answer[1] or answer[3])
        insert_rows(Answer, ["assessment", *ANSWER_FIELDS], (row for row in rows if row[2] in levels))
        alike = defaultdict(list)
        for pk in ids:
            alike[tuple(earlier[pk].items())].append(pk)
        for values, pks in alike.items():
            Assessment.objects.filter(pk__in=pks).update(**dict(values), updated_at=timezone.now())
    remove(its_own)
    return has_peers


def forget_replaced_comments(course: Course, review_ids: Collection[int]) -> None:
    """For erasure, so that no undo brings the words back."""
    for entry in entries_about(course, Assessment, review_ids):
        if entry.before:
            entry.before["answers"] = [[*answer[:-1], ""] for answer in entry.before["answers"]]
            entry.save(update_fields=["before"])


def _take_answers(wanted: Criteria) -> dict[tuple[int, int], list[Any]]:
    rows = Answer.objects.filter(assessment__in=wanted).values_list("pk", "assessment", *ANSWER_FIELDS)
    found = {pk: (review, answer) for pk, review, *answer in rows if answer[0] in wanted[review]}
    for ids in batches(found):
        Answer.objects.filter(pk__in=ids).delete()
    return {(review, answer[0]): answer for review, answer in found.values()}


def _entries(ids: list[int], scored: Criteria, taken: dict[tuple[int, int], list[Any]]) -> Iterator[Entry]:
    for row in Assessment.objects.filter(pk__in=ids).values("pk", "import_id", "submitted_at", "status", "ended"):
        before: dict[str, Any] = dict(row)
        pk = before.pop("pk")
        if before["status"] in Assessment.DONE:
            # The import leaves it done, and whether it counts is for staff to say.
            del before["status"], before["ended"]
        before["answers"] = [taken.get((pk, criterion), [criterion, None, None, ""]) for criterion in scored[pk]]
        yield pk, before, {}
