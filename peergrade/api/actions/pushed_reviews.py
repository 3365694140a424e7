"""Turning the names in a call's reviews and allocations into what the course's actions take."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.db import transaction

from peergrade.api import lookups
from peergrade.api.answers import choices_from, extras_from
from peergrade.api.errors import Faults
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.reviews.review_batch import written
from peergrade.courses.actions.reviews.sent_reviews import Sent, save_sent
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.people.erased import Erased
from peergrade.courses.queries.reviews.answers import criteria_of
from peergrade.courses.queries.reviews.questions import questions_of

Item = Mapping[str, Any]
Kind, Status = Assessment.Kind, Assessment.Status


@transaction.atomic
def push_allocations(assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> list[int]:
    """Returns each item's id. A pair that stands already is left as it is."""
    names, faults, ids = _Names(assignment, actor, items), Faults(), []
    theirs = peer_reviews(assignment).filter(submission__in=names.work.values(), reviewer__in=names.people.values())
    standing = theirs.exclude(status__in=(Status.WITHDRAWN, Status.MISSED))
    held = {(work, reviewer): pk for work, reviewer, pk in standing.values_list("submission", "reviewer", "pk")}
    for index, item in enumerate(items):
        with faults.of_item(index):
            work, reviewer = names.work_of(item), names.reviewer_of(item)
            if (work.pk, reviewer.pk) not in held:
                held[work.pk, reviewer.pk] = sharing_out.allot(assignment, reviewer, work, actor).pk
            ids.append(held[work.pk, reviewer.pk])
    faults.refuse_if_any()
    return ids


@transaction.atomic
def push_reviews(assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> list[int]:
    """Returns each item's id."""
    names, faults, sent = _Names(assignment, actor, items), Faults(), {}
    criteria, questions = criteria_of(assignment), questions_of(assignment)
    for index, item in enumerate(items):
        with faults.of_item(index), choices_from(item["answers"], criteria) as choices:
            its_work = partial(names.work_of, item)
            content = written(
                assignment, questions, item["kind"], choices, item["comment"], extras_from(item), its_work
            )
            work = names.work_of(item).pk
            reviewer = names.reviewer_of(item).pk if item["kind"] == Kind.PEER else 0
            sent[index] = Sent(work, reviewer, content, item.get("external_id", ""))
    with faults.of_items():
        ids = save_sent(assignment, actor, sent)
    faults.refuse_if_any()
    return [ids[index] for index in sent]


class _Names:
    """What a call's items refer to, locked and loaded at once."""

    def __init__(self, assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> None:
        lock_course(assignment.course)
        lock_assignment(assignment)
        self.assignment, self.erased = assignment, Erased(assignment.course)
        self.people = lookups.people_by_key(assignment.course, {item.get("reviewer") or "" for item in items}, actor)
        self.work = lookups.submissions_by_key(assignment, {item["submission"] for item in items}, actor)

    def work_of(self, item: Item) -> Submission:
        return lookups.pick(self.work, item["submission"], "submission")

    def reviewer_of(self, item: Item) -> Enrolment:
        if not item.get("reviewer"):
            raise Refused("Say who wrote this review.", "reviewer")
        reviewer = lookups.pick(self.people, item["reviewer"], "reviewer")
        self.erased.refuse_person(item["reviewer"], reviewer, self.assignment, "reviewer")
        return reviewer
