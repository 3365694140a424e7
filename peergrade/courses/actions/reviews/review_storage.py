"""The one writer of what reviews say. One review or a million, it takes the same steps."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any

import numpy as np
from django.db.models import Case, F, Value, When
from django.utils import timezone

from mechanisms.bulk import batches, delete_rows, insert_rows, nullable, update_rows
from mechanisms.core.arrays import Ints
from peergrade.courses.actions import audit
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.reviews.released_copies import keep_released
from peergrade.courses.actions.reviews.review_batch import NO_EXTRAS
from peergrade.courses.actions.reviews.review_plan import EDITED_FIELDS, Plan, held_ids
from peergrade.courses.actions.reviews.review_undo import ANSWER_FIELDS, take_replaced
from peergrade.courses.models import Answer, Assessment, Enrolment

Kind, Status = Assessment.Kind, Assessment.Status
ANSWERS_AT_ONCE = 50_000


def store_reviews(
    plan: Plan,
    actor: Enrolment | None = None,
    *,
    draft: bool = False,
    journal: Journal | None = None,
    at: datetime | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> Ints:
    """Returns each review's id. With a `journal` it can be undone. `advance` hears what share is done."""
    assignment, batch = plan.assignment, plan.batch
    at = journal.stamp if journal else at or timezone.now()
    shared: dict[str, Any] = {"status": str(Status.STARTED if draft else Status.SUBMITTED)}
    shared |= {"import_id": journal.import_id if journal else None} | ({} if draft else {"submitted_at": at})
    if batch.kind == Kind.STAFF and not journal:
        shared["reviewer_id"] = actor.pk if actor else None
    if not journal:
        # Sending by hand what a file had brought makes it later work, which undoing the file leaves.
        for ids in batches(plan.held[~plan.touched].tolist()):
            Assessment.objects.filter(pk__in=ids).exclude(import_id=None).update(import_id=None)
    if not plan.changes_anything:
        return plan.held

    old, new = (np.flatnonzero(plan.touched & which) for which in (plan.held > 0, plan.held == 0))
    keep_released(assignment, plan.held[old].tolist())
    if not batch.whole:
        take_replaced(plan, journal)
    _rewrite(plan, old, shared | {"updated_at": timezone.now() if journal else at})
    advance(0.1)
    held = _add(plan, new, shared) if len(new) else plan.held
    keep_released(assignment, held[new].tolist(), are_new=True)
    if len(plan.new) or len(plan.changed):
        insert_rows(Answer, ["assessment", *ANSWER_FIELDS], _answers(plan, held, advance))

    if batch.kind == Kind.PEER and not draft:
        note_change(assignment)
    elif batch.kind == Kind.STAFF:
        _follow_staff_grades(plan, actor, log_each=journal is None)
    return held


def _rewrite(plan: Plan, places: Ints, shared: dict[str, Any]) -> None:
    values, ids = shared | {"ended": "", "expires_at": None}, plan.held[places].tolist()
    if plan.edits is not None:
        # It is open, so staff have not left it out, and one statement sets its whole row.
        _set_own_columns(plan, places, plan.held, values)
        update_rows(Answer, EDITED_FIELDS, plan.edits.changed)
        delete_rows(Answer, "id", plan.edits.removed)
        return
    _set_own_columns(plan, places, plan.held, {})
    # Staff who left a review out are not overruled by a new version of it.
    status = Case(When(status=Status.EXCLUDED, then=F("status")), default=Value(shared["status"]))
    for part in batches(ids):
        Assessment.objects.filter(pk__in=part).update(**values | {"status": status})
    if plan.batch.whole:
        delete_rows(Answer, "assessment_id", ids)


def _add(plan: Plan, places: Ints, shared: dict[str, Any]) -> Ints:
    batch = plan.batch
    same = {name: value for name, value in shared.items() if name != "reviewer_id"}
    same |= {"assignment": plan.assignment.pk, "kind": str(batch.kind)}
    reviewers = [reviewer or shared.get("reviewer_id") for reviewer in batch.reviewer[places].tolist()]
    columns: dict[str, Iterable[Any]] = {"submission": batch.submission[places].tolist(), "reviewer": reviewers}
    columns["comment"] = batch.overall_comment(places)
    if batch.staff_note:
        columns["staff_note"] = batch.staff_note(places)
    insert_rows(Assessment, list(columns), zip(*columns.values(), strict=True), **same)
    held = held_ids(plan.assignment, batch)
    if batch.whole:
        _set_own_columns(plan, places[[batch.whole[n].extras != NO_EXTRAS for n in places]], held, {})
    return held


def _set_own_columns(plan: Plan, places: Ints, ids: Ints, shared: dict[str, Any]) -> None:
    alike = defaultdict(list)
    for place in places.tolist() if plan.batch.whole else ():
        columns = shared | plan.batch.whole[place].columns
        values = (json.dumps(value) if isinstance(value, list) else value for value in columns.values())
        alike[tuple(columns)].append((int(ids[place]), *values))
    for names, rows in alike.items():
        update_rows(Assessment, names, rows)


def _answers(plan: Plan, held: Ints, advance: Callable[[float], None]) -> Iterator[tuple[Any, ...]]:
    batch, places = plan.batch, np.concatenate([plan.new, plan.changed])
    places = places[np.argsort(held[batch.review[places]], kind="stable")]
    for start in range(0, len(places), ANSWERS_AT_ONCE):
        advance(0.3 + 0.7 * start / len(places))
        part = places[start : start + ANSWERS_AT_ONCE]
        ids = held[batch.review[part]].tolist(), batch.criterion[part].tolist()
        levels = [level or None for level in batch.level[part].tolist()]
        yield from zip(*ids, levels, nullable(batch.exact[part]), batch.comment(part), strict=True)


def _follow_staff_grades(plan: Plan, actor: Enrolment | None, *, log_each: bool) -> None:
    assignment, touched = plan.assignment, plan.touched
    held = dict(zip(plan.batch.submission[touched].tolist(), plan.held[touched].tolist(), strict=True))
    any_count = not log_each
    for ids in batches(held) if log_each else ():
        for work in assignment.submissions.filter(pk__in=ids, is_sample=False).select_related("author").defer("text"):
            summary = "Changed a staff grade." if held[work.pk] else "Gave a staff grade."
            audit.record(assignment, actor, "staff-graded", summary, student=work.author)
            any_count = True
    if any_count:
        request_refresh(assignment.course, assignment)
