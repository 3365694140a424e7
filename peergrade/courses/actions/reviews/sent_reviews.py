"""Finished reviews and staff grades that another system sends. Sending the same again changes nothing."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from mechanisms.bulk import batches, update_rows
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.reviews.review_batch import Batch, Written
from peergrade.courses.actions.reviews.review_plan import Plan, plan_batch
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.errors import Refused, RefusedItems
from peergrade.courses.models import Assessment, Assignment, Enrolment

Kind = Assessment.Kind


@dataclass(frozen=True)
class Sent:
    submission: int
    # 0 for a staff grade.
    reviewer: int
    content: Written
    external_id: str = ""

    @property
    def kind(self) -> str:
        return Kind.PEER if self.reviewer else Kind.STAFF


@transaction.atomic
def save_sent(assignment: Assignment, actor: Enrolment | None, sent: Mapping[int, Sent]) -> dict[int, int]:
    """All or none. The reviews, their ids and any refusals go by the caller's own numbers."""
    lock_assignment(assignment)
    named = _named(assignment.assessments.all(), [one.external_id for one in sent.values() if one.external_id])
    faults = _clashes(sent, dict(named))
    plans: list[tuple[list[int], Plan]] = []
    for kind in sorted({one.kind for one in sent.values()}):
        numbers = [n for n, one in sent.items() if one.kind == kind and n not in faults]
        batch = Batch.of(kind, [(sent[n].submission, sent[n].reviewer, sent[n].content) for n in numbers])
        try:
            plans.append((numbers, plan_batch(assignment, batch)))
        except RefusedItems as refusals:
            faults |= {numbers[place]: refusal for place, refusal in refusals.by_place.items()}
    if faults:
        raise RefusedItems(faults)
    ids: dict[int, int] = {}
    for numbers, plan in plans:
        ids.update(zip(numbers, store_reviews(plan, actor).tolist(), strict=True))
    now, keys = timezone.now(), {ids[n]: one.external_id for n, one in sent.items() if one.external_id}
    renamed = [(pk, key, now) for pk, key in keys.items() if key not in named]
    update_rows(Assessment, ["external_id", "updated_at"], renamed)
    if changes := sum(int(plan.touched.sum()) for _, plan in plans):
        audit.record(assignment, actor, "reviews-pushed", f"Sent reviews ({changes:,}) through the API.")
    return ids


def _named(reviews: QuerySet[Assessment], keys: list[str]) -> dict[str, tuple[int, int]]:
    fields = ("external_id", "submission", "reviewer", "kind")
    rows = (row for batch in batches(keys) for row in reviews.filter(external_id__in=batch).values_list(*fields))
    return {key: (work, 0 if kind == Kind.STAFF else reviewer) for key, work, reviewer, kind in rows}


def _clashes(sent: Mapping[int, Sent], named: dict[str, tuple[int, int]]) -> dict[int, Refused]:
    faults, seen = {}, set()
    for number, one in sent.items():
        pair = one.submission, one.reviewer
        if pair in seen:
            faults[number] = Refused("An earlier item is the same person's review of this submission.", "submission")
        elif one.external_id and named.setdefault(one.external_id, pair) != pair:
            faults[number] = Refused("This id belongs to a review of other work, or by someone else.", "external_id")
        seen.add(pair)
    return faults
