"""The one writer of submissions, be they handed in, sent through the API or named in a file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypedDict

import numpy as np
from django.utils import timezone

from mechanisms.bulk import batches, insert_rows, prepared, update_rows
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.reviews.review_rules import already_released
from peergrade.courses.errors import Refused, RefusedItems
from peergrade.courses.models import Assessment, Assignment, Authorship, Membership, Submission
from peergrade.courses.queries.reviews.own_work import among, is_reviewer
from peergrade.courses.queries.submissions.authors import CURRENT

Values = dict[str, Any]


class Work(TypedDict, total=False):
    """With an `id`, what is left out stays as it is. Without one, it is a new submission."""

    id: int
    external_id: str
    author_id: int | None
    team_id: int
    text: str
    is_markdown: bool
    change_note: str
    length: int | None
    receipt: str
    submitted_at: datetime | None
    days_late: int
    is_sample: bool
    import_id: int | None


@dataclass(frozen=True)
class Stored:
    ids: list[int]
    # How many were added or changed.
    changes: int


def store_work(assignment: Assignment, pieces: Sequence[Work], journal: Journal | None = None) -> Stored:
    """All or none, new ones in the order given. The caller holds the assignment's lock, in a transaction."""
    held = _held(assignment, pieces)
    changes: dict[int, Values] = {}
    for place, piece in enumerate(pieces):
        was = held[piece["id"]] if "id" in piece else {}
        news = {name: value for name, value in piece.items() if name not in was or value != was[name]}
        if news or not was:
            changes[place] = news
    if faults := dict(_breaches(assignment, pieces, changes)):
        raise RefusedItems(faults)

    import_id = journal.import_id if journal else None
    old = {pieces[n]["id"]: {"import_id": import_id} | news for n, news in changes.items() if "id" in pieces[n]}
    if journal:
        journal.note(Submission, [(pk, {name: held[pk][name] for name in news}, {}) for pk, news in old.items()])
    else:
        # Sending by hand what a file had brought makes it later work, which undoing the file leaves.
        for same in batches([pk for pk, was in held.items() if was["import_id"] and pk not in old]):
            Submission.objects.filter(pk__in=same).update(import_id=None)
    _rewrite(old)
    added = iter(_add(assignment, [piece for piece in pieces if "id" not in piece], journal))
    ids = [piece["id"] if "id" in piece else next(added) for piece in pieces]
    if named := [ids[place] for place, news in changes.items() if "author_id" in news]:
        among(Submission.objects.filter(assignment=assignment), "pk", np.array(named)).credit_sole_authors()
    for same in batches([ids[place] for place, news in changes.items() if "team_id" in news]):
        for work in Submission.objects.filter(pk__in=same).defer("text"):
            _credit_members(work)
    return Stored(ids, len(changes))


def _credit_members(work: Submission) -> None:
    """A member who has moved from a team that has already handed in stays with that work."""
    places = Membership.objects.filter(CURRENT, team=work.team_id or 0)
    members = list(
        places.exclude(enrolment__authorships__assignment=work.assignment_id).values_list("enrolment", flat=True)
    )
    if work.assessments.filter(kind=Assessment.Kind.PEER, reviewer__in=members).exists():
        raise Refused("A member of this team reviewed this submission, so it cannot be theirs.", "author")
    Authorship.objects.bulk_create(
        Authorship(assignment_id=work.assignment_id, submission=work, enrolment_id=pk) for pk in members
    )


def _held(assignment: Assignment, pieces: Sequence[Work]) -> dict[int, Values]:
    known = [piece for piece in pieces if "id" in piece]
    fields = {"import_id"}.union(*known)
    chunks = (assignment.submissions.filter(pk__in=ids) for ids in batches([piece["id"] for piece in known]))
    return {row["id"]: row for chunk in chunks for row in chunk.values(*fields)}


def _breaches(
    assignment: Assignment, pieces: Sequence[Work], changes: dict[int, Values]
) -> Iterator[tuple[int, Refused]]:
    if assignment.phase == Assignment.Phase.RELEASED:
        yield from ((place, already_released(assignment)) for place in changes if not pieces[place].get("is_sample"))
        return
    named = {place: news["author_id"] for place, news in changes.items() if news.get("author_id")}
    if not named:
        return
    work = np.array([pieces[place].get("id", 0) for place in named])
    authors = np.array(list(named.values()))
    reviewed = is_reviewer(assignment, work, authors) if work.any() else np.zeros(len(work), np.bool_)
    given_up = {pieces[place].get("id") for place, news in changes.items() if "author_id" in news}
    owned = among(Authorship.objects.filter(assignment=assignment), "enrolment", authors)
    taken = {author for pk, author in owned.values_list("submission", "enrolment") if pk not in given_up}
    for (place, author), is_own in zip(named.items(), reviewed, strict=True):
        if is_own:
            yield place, Refused("This person reviewed this submission, so cannot be its author.", "author")
        elif author in taken:
            yield place, Refused("This person has another submission. Each may have one.", "author")
        else:
            taken.add(author)


def _rewrite(changes: dict[int, Values]) -> None:
    # Cleared first, so that two pieces can change places without either author having both.
    for ids in batches([pk for pk, news in changes.items() if "author_id" in news]):
        Submission.objects.filter(pk__in=ids).update(author=None)
    alike, now = defaultdict(list), timezone.now()
    for pk, news in changes.items():
        alike[tuple(news)].append((pk, *news.values(), now))
    for fields, rows in alike.items():
        update_rows(Submission, [*fields, "updated_at"], rows)


def _add(assignment: Assignment, pieces: list[Work], journal: Journal | None) -> list[int]:
    if not pieces:
        return []
    now = journal.stamp if journal else timezone.now()
    usual: Values = {"assignment_id": assignment.pk, "created_at": now, "submitted_at": now, "receipt": ""}
    usual["import_id"] = journal.import_id if journal else None
    columns = {}
    for name in sorted({"external_id"}.union(*pieces)):
        default = usual.pop(name) if name in usual else Submission._meta.get_field(name).get_default()  # type: ignore[union-attr]
        columns[name] = [prepared(piece.get(name, default)) for piece in pieces]
    insert_rows(Submission, list(columns), zip(*columns.values(), strict=True), **usual)
    # Nobody else adds to the assignment while its lock is held.
    return list(assignment.submissions.order_by("-pk").values_list("pk", flat=True)[: len(pieces)])[::-1]
