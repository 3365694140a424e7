"""Reviews and allocations that another system sends. Sending the same again changes nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from peergrade.api import lookups
from peergrade.api.actions.pushed_submissions import check_unreleased
from peergrade.api.answers import choices_from
from peergrade.api.errors import Faults
from peergrade.courses.actions import audit
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.reviews.answers import Answers, answers_of, criteria_of

Item = Mapping[str, Any]
Kind, Status = Assessment.Kind, Assessment.Status
# A submission and its reviewer. A submission's one staff grade has no reviewer here.
Pair = tuple[int, int | None]


@transaction.atomic
def push_allocations(assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> list[int]:
    """Returns each item's id."""
    batch, faults, ids = _Batch(assignment, actor, items), Faults(), []
    for index, item in enumerate(items):
        with faults.of_item(index):
            work, reviewer = batch.work_of(item), batch.reviewer_of(item)
            review = batch.held.get((work.pk, reviewer.pk))
            if review is None or review.status in (Status.WITHDRAWN, Status.MISSED):
                review = batch.held[work.pk, reviewer.pk] = sharing_out.allot(assignment, reviewer, work, actor)
            ids.append(review.pk)
    faults.refuse_if_any()
    return ids


@transaction.atomic
def push_reviews(assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> list[int]:
    """Returns each item's id."""
    batch, faults, listed = _Batch(assignment, actor, items), Faults(), []
    criteria = criteria_of(assignment)
    for index, item in enumerate(items):
        with faults.of_item(index), choices_from(item["answers"], criteria) as choices:
            answers = review_writing.checked(criteria, choices, levels_due=True, comments_due=False)
            comment = clean_text(item["comment"], "comment", "The comment", review_writing.LONGEST_COMMENT)
            listed.append(batch.add(item, answers, comment))
    faults.refuse_if_any()
    batch.store()
    return [review.pk for review in listed]


class _Batch:
    """What a call's items refer to, locked and loaded at once."""

    def __init__(self, assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> None:
        lock_course(assignment.course)
        lock_assignment(assignment)
        self.assignment, self.actor = assignment, actor
        self.people = lookups.people_by_key(assignment.course, {item.get("reviewer") or "" for item in items}, actor)
        self.work = lookups.submissions_by_key(assignment, {item["submission"] for item in items}, actor)
        by_them = Q(kind=Kind.STAFF) | Q(kind=Kind.PEER, reviewer__in=self.people.values())
        held = Assessment.objects.filter(by_them, submission__in=self.work.values()).select_for_update(no_key=True)
        self.held = {_pair(review): review for review in held.prefetch_related("answers")}
        keys = {item["external_id"] for item in items if item.get("external_id")}
        self.named = {one.external_id: _pair(one) for one in assignment.assessments.filter(external_id__in=keys)}
        self.seen: set[Pair] = set()
        self.unsaved: list[tuple[Assessment, Answers]] = []
        self.changes = 0

    def work_of(self, item: Item) -> Submission:
        return lookups.pick(self.work, item["submission"], "submission")

    def reviewer_of(self, item: Item) -> Enrolment:
        if not item.get("reviewer"):
            raise Refused("Say who wrote this review.", "reviewer")
        return lookups.pick(self.people, item["reviewer"], "reviewer")

    def add(self, item: Item, answers: Answers, comment: str) -> Assessment:
        work, key = self.work_of(item), item.get("external_id", "")
        reviewer = self.reviewer_of(item) if item["kind"] == Kind.PEER else None
        pair = (work.pk, reviewer.pk if reviewer else None)
        if pair in self.seen:
            raise Refused("An earlier item is the same person's review of this submission.", "submission")
        self.seen.add(pair)
        if key and self.named.setdefault(key, pair) != pair:
            raise Refused("This id belongs to a review of other work, or by someone else.", "external_id")
        review = self.held.get(pair)
        if not (review and review.status in Assessment.DONE and _says(review, answers, comment)):
            self.changes += 1
            if reviewer is None:
                review = review_writing.save_staff_grade(work, self.actor, answers, comment)
            elif self.assignment.imported:
                review = self._written_elsewhere(review, work, reviewer, comment)
                review.external_id = key or review.external_id
                self.unsaved.append((review, answers))
            elif review is None:
                raise Refused("This person was not given this work to review. Post an allocation first.", "reviewer")
            else:
                review_writing.submit_review(review, answers, comment)
        if key and key != review.external_id:
            review.external_id = key
            review.save(update_fields=["external_id", "updated_at"])
        return review

    def store(self) -> None:
        if self.changes:
            summary = f"Sent reviews ({self.changes:,}) through the API."
            audit.record(self.assignment, self.actor, "reviews-pushed", summary)
        if not self.unsaved:
            return
        old, new = ([review for review, _ in self.unsaved if bool(review.pk) is saved] for saved in (True, False))
        Answer.objects.filter(assessment__in=old).delete()
        fields = ["external_id", "status", "comment", "submitted_at", "open_until", "import_id", "updated_at"]
        Assessment.objects.bulk_create(old, 500, update_conflicts=True, unique_fields=["id"], update_fields=fields)
        Assessment.objects.bulk_create(new, 500)
        rows = (
            Answer(assessment=review, criterion_id=criterion, level_id=choice.level, comment=choice.comment)
            for review, answers in self.unsaved
            for criterion, choice in answers.items()
        )
        Answer.objects.bulk_create(rows, 2000)
        note_change(self.assignment)

    def _written_elsewhere(
        self, review: Assessment | None, work: Submission, reviewer: Enrolment, comment: str
    ) -> Assessment:
        check_unreleased(self.assignment)
        if reviewer.pk == work.author_id:
            raise Refused("Nobody can review their own work.", "reviewer")
        if reviewer.is_staff:
            raise Refused("This person is on the staff. Send their review with the kind “staff”.", "reviewer")
        review = review or Assessment(assignment=self.assignment, submission=work, reviewer=reviewer)
        # Staff who left a review out are not overruled by a new version of it.
        if review.status != Status.EXCLUDED:
            review.status = Status.SUBMITTED
        review.comment, review.submitted_at, review.open_until, review.import_id = comment, timezone.now(), None, None
        return review


def _pair(review: Assessment) -> Pair:
    return review.submission_id, None if review.kind == Kind.STAFF else review.reviewer_id


def _says(review: Assessment, answers: Answers, comment: str) -> bool:
    return (answers_of(review), review.comment) == (answers, comment)
