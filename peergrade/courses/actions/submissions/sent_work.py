"""Submissions that another system sends on its students' behalf. Sending the same again changes nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Q

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.submissions.handing_in import clean_typed, submit
from peergrade.courses.actions.submissions.work_files import count_words
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.actions.teams.team_work import give_a_team, team_handing_in
from peergrade.courses.errors import Refused, RefusedItems
from peergrade.courses.models import Assignment, Enrolment, Submission
from peergrade.courses.queries.submissions.authors import authors_of, is_author
from peergrade.courses.queries.teams.membership import teams_in


@dataclass(frozen=True)
class SentWork:
    external_id: str
    author: Enrolment | None
    # Its `text`, `is_markdown`, `length` and `change_note`, where they were sent.
    content: Mapping[str, Any]


@transaction.atomic
def save_sent_work(assignment: Assignment, actor: Enrolment | None, sent: Mapping[int, SentWork]) -> dict[int, int]:
    """All or none. The submissions, their ids and any refusals go by the caller's own numbers."""
    for author in (one.author for one in sent.values() if one.author and not one.author.is_staff):
        give_a_team(assignment, author)
    lock_assignment(assignment)
    matcher, handed_in = _Matcher(assignment, sent), 0
    faults: dict[int, Refused] = {}
    pieces: dict[int, Work] = {}
    for number, one in sent.items():
        try:
            work = matcher.match(one)
            if not assignment.imported:
                was, work = work, _hand_in(assignment, work, one)
                handed_in += work is not was
            pieces[number] = (Work(id=work.pk) if work else Work()) | _details(assignment, work, one)
        except Refused as refusal:
            faults[number] = refusal
    numbers = list(pieces)
    try:
        stored = store_work(assignment, list(pieces.values()))
    except RefusedItems as refusals:
        faults |= {numbers[place]: refusal for place, refusal in refusals.by_place.items()}
    if faults:
        raise RefusedItems(faults)
    if changes := max(stored.changes, handed_in):
        audit.record(assignment, actor, "work-pushed", f"Sent submissions ({changes:,}) through the API.")
        if assignment.sheets.exists():
            request_refresh(assignment.course, assignment)
    return dict(zip(numbers, stored.ids, strict=True))


class _Matcher:
    """Finds each item's submission by its id or its author, and lets no two items mean the same one."""

    def __init__(self, assignment: Assignment, sent: Mapping[int, SentWork]) -> None:
        keys = {one.external_id for one in sent.values()} - {""}
        authors = {one.author.pk for one in sent.values() if one.author}
        # An owner is a team, by its negated id, or else the author.
        self.owners = {pk: -team for pk, team in teams_in(assignment, authors).items()}
        owned = Q(author__in=authors) | Q(team__in=[-team for team in self.owners.values()])
        held = list(assignment.submissions.filter(Q(external_id__in=keys) | owned))
        self.by_key = {work.external_id: work for work in held if work.external_id}
        self.by_owner = {work.author_id or -(work.team_id or 0): work for work in held}
        self.seen: set[int] = set()

    def match(self, one: SentWork) -> Submission | None:
        key, author = one.external_id, one.author
        if not key and not author:
            raise Refused("Give an external_id, an author, or both.", "external_id")
        owner = self.owners.get(author.pk, author.pk) if author else 0
        named, theirs = self.by_key.get(key) if key else None, self.by_owner.get(owner) if author else None
        if theirs and key and theirs is not named and (named or theirs.external_id):
            raise Refused(f"This person's submission has another id, “{theirs.key}”. Each may have one.", "author")
        work = named or theirs or Submission()
        if id(work) in self.seen:
            raise Refused("An earlier item is the same submission.", "author" if author else "external_id")
        self.seen.add(id(work))
        work.external_id = key or work.external_id
        if key:
            self.by_key[key] = work
        if author:
            self.by_owner[owner] = work
        return work if work.pk else None


def _details(assignment: Assignment, work: Submission | None, one: SentWork) -> Work:
    """Work that was reviewed elsewhere has no deadline, and needs no text."""
    details = Work(external_id=one.external_id) if one.external_id else Work()
    if not assignment.imported:
        return details
    if one.author and not assignment.team_set_id:
        details["author_id"] = one.author.pk
    elif one.author and not (work and is_author(one.author, work)):
        if work and (work.team_id or work.author_id):
            raise Refused("This submission has another author.", "author")
        details["team_id"] = team_handing_in(assignment, one.author)
    if "text" in one.content:
        details["text"] = clean_typed(one.content["text"], one.content.get("is_markdown"))
        details["length"] = count_words(details["text"]) or None
    if "is_markdown" in one.content:
        details["is_markdown"] = one.content["is_markdown"]
    if "length" in one.content:
        details["length"] = one.content["length"]
    return details


def _hand_in(assignment: Assignment, work: Submission | None, one: SentWork) -> Submission:
    """As if the student had: their deadlines apply, and they get a receipt."""
    if work and one.author and not is_author(one.author, work):
        raise Refused("This submission has another author.", "author")
    author = one.author or (authors_of(work).order_by("dropped", "pk").first() if work else None)
    if author is None:
        raise Refused("Say whose work this is.", "author")
    note, is_markdown = one.content.get("change_note"), one.content.get("is_markdown")
    text = clean_typed(one.content.get("text", work.text if work else ""), is_markdown)
    # Release 0.1.0 stored a text without its first indent.
    is_same = work and work.text in (text, text.lstrip())
    if work and is_same and note in (None, work.change_note) and is_markdown in (None, work.is_markdown):
        return work
    keep = list(work.files.values_list("pk", flat=True)) if work else []
    return submit(assignment, author, text, keep=keep, change_note=note, is_markdown=is_markdown)
