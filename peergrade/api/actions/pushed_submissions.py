"""Submissions that another system sends on its students' behalf. Sending the same again changes nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from peergrade.api import lookups
from peergrade.api.errors import Faults
from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment, lock_course
from peergrade.courses.actions.marks import sheets
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.submissions.work_files import count_words
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.uploads.types import LONGEST_TEXT

Item = Mapping[str, Any]
STORED = ("external_id", "author_id", "text", "length")


def mark_as_imported(assignment: Assignment, actor: Enrolment) -> None:
    """From now on its reviews are written elsewhere. The caller holds its lock."""
    if assignment.phase != Assignment.Phase.DRAFT:
        raise Refused("Only a draft can be made to take reviews from elsewhere, and it cannot be undone.", "imported")
    assignment.imported, assignment.phase = True, Assignment.Phase.CLOSED
    assignment.save(update_fields=["imported", "phase", "updated_at"])
    audit.record(assignment, actor, "phase", "Set the assignment to take reviews written in another tool.")


def check_unreleased(assignment: Assignment) -> None:
    if assignment.phase == Assignment.Phase.RELEASED:
        raise Refused("This would change a released assignment. Take back the release first.")


@transaction.atomic
def push_submissions(assignment: Assignment, actor: Enrolment, items: Sequence[Item]) -> list[int]:
    """Returns each item's id."""
    lock_course(assignment.course)
    lock_assignment(assignment)
    people = lookups.people_by_key(assignment.course, {item["author"] for item in items if item.get("author")})
    keys = {item["external_id"] for item in items if item.get("external_id")}
    held = list(assignment.submissions.filter(Q(external_id__in=keys) | Q(author__in=people.values())))
    by_key = {work.external_id: work for work in held if work.external_id}
    by_author = {work.author_id: work for work in held if work.author_id}
    faults, listed, changed, seen = Faults(), [], [], set[int]()
    for index, item in enumerate(items):
        with faults.of_item(index):
            author = lookups.pick(people, item["author"], "author") if item.get("author") else None
            work = _match(item.get("external_id", ""), author, by_key, by_author) or Submission(assignment=assignment)
            if id(work) in seen:
                raise Refused("An earlier item is the same submission.", "external_id" if not author else "author")
            seen.add(id(work))
            before = [getattr(work, name) for name in STORED]
            work.external_id = item.get("external_id") or work.external_id
            (_describe if assignment.imported else _hand_in)(work, author, item)
            by_key[work.external_id] = by_author[work.author_id or 0] = work
            if [getattr(work, name) for name in STORED] != before:
                check_unreleased(assignment)
                changed.append(work)
            listed.append(work)
    faults.refuse_if_any()
    if changed:
        old, new = [work for work in changed if work.pk], [work for work in changed if not work.pk]
        Submission.objects.bulk_create(
            old, 500, update_conflicts=True, unique_fields=["id"], update_fields=[*STORED, "updated_at"]
        )
        Submission.objects.bulk_create(new, 500)
        audit.record(assignment, actor, "work-pushed", f"Sent submissions ({len(changed):,}) through the API.")
        if assignment.sheets.exists():
            sheets.request_refresh(assignment.course, assignment)
    return [work.pk for work in listed]


def _match(
    key: str, author: Enrolment | None, by_key: Mapping[str, Submission], by_author: Mapping[int, Submission]
) -> Submission | None:
    if not key and not author:
        raise Refused("Give an external_id, an author, or both.", "external_id")
    named, theirs = by_key.get(key) if key else None, by_author.get(author.pk) if author else None
    if theirs and key and theirs is not named and (named or theirs.external_id):
        raise Refused(f"This person's submission has another id, “{theirs.key}”. Each may have one.", "author")
    return named or theirs


def _describe(work: Submission, author: Enrolment | None, item: Item) -> None:
    """Work that was reviewed elsewhere has no deadline, and needs no text."""
    if author and author.pk != work.author_id:
        if work.pk and work.assessments.filter(kind=Assessment.Kind.PEER, reviewer=author).exists():
            raise Refused("This person reviewed this submission, so cannot be its author.", "author")
        work.author = author
    if "text" in item:
        work.text = clean_text(item["text"], "text", "The text", LONGEST_TEXT)
        work.length = count_words(work.text) or None
    work.length = item.get("length", work.length)
    work.submitted_at = work.submitted_at or timezone.now()


def _hand_in(work: Submission, author: Enrolment | None, item: Item) -> None:
    """As if the student had: their deadlines apply, and they get a receipt."""
    if author and work.author_id not in (None, author.pk):
        raise Refused("This submission has another author.", "author")
    author = author or work.author
    if author is None:
        raise Refused("Say whose work this is.", "author")
    text = clean_text(item.get("text", work.text), "text", "The text", LONGEST_TEXT)
    if work.pk and text == work.text:
        return
    files = list(work.files.values_list("pk", flat=True)) if work.pk else []
    key, work.pk = work.external_id, submit(work.assignment, author, text, keep=files).pk
    work.refresh_from_db()
    work.external_id = key
