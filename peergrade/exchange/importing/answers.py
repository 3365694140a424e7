"""A file's scores as the batch that the course's one writer of reviews takes."""

from dataclasses import dataclass

import numpy as np

from mechanisms.bulk import batches
from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.actions.reviews.review_batch import Batch, Texts
from peergrade.courses.actions.reviews.review_plan import Plan, plan_batch
from peergrade.courses.errors import RefusedItems
from peergrade.courses.models import Answer, Assessment, Assignment
from peergrade.exchange.importing.report import Report
from peergrade.exchange.problems import Findings, counted, quoted
from peergrade.exchange.reviews.result import Scores, grouped
from peergrade.exchange.tables import Column


@dataclass(frozen=True)
class Rows:
    """Database ids for each row of `scores`. Staff have reviewer 0; `exact` is NaN where it is the level's."""

    scores: Scores
    submission: Ints
    reviewer: Ints
    criterion: Ints
    level: Ints
    exact: Floats


def plan(assignment: Assignment, kind: str, rows: Rows) -> Plan:
    """What saving them would do. If the course's rules refuse any, so is the file, by its rows."""
    scores = rows.scores
    first, review = grouped(rows.submission * (int(rows.reviewer.max(initial=0)) + 1) + rows.reviewer)

    def words(column: Column) -> Texts:
        """In the long form, what is said of a whole review may be on any one of its rows."""
        filled, worded = np.flatnonzero(~column.blank())[::-1], first.copy()
        worded[review[filled]] = filled
        return lambda places: column.take(worded[places])

    batch = Batch(
        kind,
        whole=(),
        submission=rows.submission[first],
        reviewer=rows.reviewer[first],
        overall_comment=words(scores.overall_comment),
        review=review,
        criterion=rows.criterion,
        level=rows.level,
        exact=rows.exact,
        comment=scores.comment.take,
        staff_note=words(scores.staff_note) if any(scores.staff_note.values) else None,
    )
    try:
        return plan_batch(assignment, batch)
    except RefusedItems as refusals:
        findings = Findings()
        for row, refusal in sorted((int(first[place]), each.message) for place, each in refusals.by_place.items()):
            who = "staff" if kind == Assessment.Kind.STAFF else quoted(scores.reviewer[row])
            findings.add(f"{quoted(scores.submission[row])}, scored by {who}: {refusal}", int(scores.rows[row]))
        findings.refuse_if_any()
        raise


def note_kept_comments(planned: Plan, what: str, report: Report) -> None:
    """`what` is the word for one of its reviews."""
    if kept := _with_other_overall_words(planned) | _with_other_criterion_comments(planned):
        report.notes.append(
            f"The file has other comments for {counted(len(kept), what)} already in the course. The earlier ones "
            "stay, and so does who reads them. To use this file's, undo the earlier import first."
        )


def _with_other_overall_words(planned: Plan) -> set[int]:
    """Reviews that are already held, and whose overall comment or note for staff the file would put otherwise."""
    batch, places = planned.batch, np.flatnonzero(planned.held > 0)
    notes = batch.staff_note(places) if batch.staff_note else [""] * len(places)
    rows = zip(planned.held[places].tolist(), batch.overall_comment(places), notes, strict=True)
    given = {pk: (comment, note) for pk, comment, note in rows if comment or note}
    return {
        pk
        for ids in batches(given)
        for pk, *held in Assessment.objects.filter(pk__in=ids).values_list("pk", "comment", "staff_note")
        if any(new and new != old for new, old in zip(given[pk], held, strict=True))
    }


def _with_other_criterion_comments(planned: Plan) -> set[int]:
    """Only beside scores that stay as they are, since a new score brings its comment with it."""
    batch, stays = planned.batch, np.ones(len(planned.batch.review), np.bool_)
    stays[planned.new] = stays[planned.changed] = False
    places = np.flatnonzero(stays)
    answers = zip(planned.held[batch.review[places]].tolist(), batch.criterion[places].tolist(), strict=True)
    given = {answer: comment for answer, comment in zip(answers, batch.comment(places), strict=True) if comment}
    held = Answer.objects.values_list("assessment", "criterion", "comment")
    return {
        pk
        for ids in batches({pk for pk, _ in given})
        for pk, criterion, comment in held.filter(assessment__in=ids)
        if given.get((pk, criterion), comment) != comment
    }
