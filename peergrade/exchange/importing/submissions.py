"""Find the submissions that a file names, and add the rest."""

from collections.abc import Mapping, Sequence

import numpy as np

from mechanisms.core.arrays import Ints
from peergrade.courses.actions.sections import pooling
from peergrade.courses.actions.submissions.work_storage import Stored, Work, store_work
from peergrade.courses.errors import RefusedItems
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Change
from peergrade.exchange.problems import Findings, listed, quoted
from peergrade.exchange.reviews.research import pool_in
from peergrade.exchange.reviews.result import Scores
from peergrade.exchange.tables import Column


def authors_of(scores: Scores) -> dict[str, str]:
    """Each submission's key → its author's, or ""; in the order of the file."""
    places = np.unique(scores.submission.codes, return_index=True)[1]
    authors = dict.fromkeys(scores.submission.take(places[np.argsort(scores.rows[places])]), "")
    named = np.flatnonzero(~scores.author.blank())
    named = named[np.unique(scores.submission.codes[named], return_index=True)[1]]
    authors.update(zip(scores.submission.take(named), scores.author.take(named), strict=True))
    return authors


def find(change: Change, authors: Mapping[str, int | None], *, by_author: bool) -> dict[str, int]:
    """By their own id, or else by author: always if `by_author`, otherwise only those with no id."""
    held = change.assignment.submissions.filter(is_sample=False).values_list("pk", "external_id", "author")
    by_key = {key or f"submission-{pk}": pk for pk, key, _ in held}
    owned = {author: pk for pk, key, author in held if author and (by_author or not key)}
    found = {key: by_key.get(key) or owned.get(author or 0) for key, author in authors.items()}
    return {key: pk for key, pk in found.items() if pk}


def find_or_add(
    change: Change, authors: Mapping[str, int | None], report: Report, *, by_author: bool
) -> tuple[dict[str, int], bool]:
    """Each key's submission, with the author that the file gives it; and whether anything changed."""
    assignment = change.assignment
    found = find(change, authors, by_author=by_author)
    owners = dict(assignment.submissions.values_list("pk", "author"))
    # Work that goes by its author's own id stays theirs, though that id may since have been edited.
    moving = {
        key: author
        for key, author in authors.items()
        if key not in found or (author not in (None, owner := owners[found[key]]) and not (owner and by_author))
    }
    taken = set(owners.values()) - {owners[found[key]] for key in moving if key in found}
    surplus = []
    for key, author in reversed(list(moving.items())):
        if author and author in taken:
            surplus.append(key)
            moving[key] = None
        elif author:
            taken.add(author)
    _note_authors([key for key in moving if owners.get(found.get(key, 0))], surplus, report)
    # In order of id, since the order of the rows' keys decides how the class is dealt into folds.
    keys = sorted(moving)
    pieces = [(Work(id=found[k]) if k in found else Work(external_id=k)) | Work(author_id=moving[k]) for k in keys]
    stored = store(change, keys, pieces)
    if assignment.within_sections:
        pooling.place({pk: pool for key, pk in zip(keys, stored.ids, strict=True) if (pool := pool_in(key))})
    report.counts["authors_named"] += sum(key in found for key, author in moving.items() if author)
    return found | dict(zip(keys, stored.ids, strict=True)), bool(stored.changes)


def store(change: Change, keys: Sequence[str], pieces: Sequence[Work]) -> Stored:
    """If the course's rules refuse any piece, so is the file, by its key."""
    assignment = change.assignment
    try:
        return store_work(assignment, pieces, change.source.journal)
    except RefusedItems as refusals:
        findings = Findings()
        for place, refusal in refusals.by_place.items():
            findings.add(f"{quoted(keys[place])} in {quoted(assignment.title)}: {refusal.message}")
        findings.refuse_if_any()
        raise


def _note_authors(replaced: list[str], surplus: list[str], report: Report) -> None:
    if replaced:
        report.unsure = True
        report.notes.append(
            f"The file gives another author to {listed(sorted(replaced))}. Undoing the import puts the earlier back."
        )
    if surplus:
        report.notes.append(
            f"A student has one graded submission to an assignment. Their others are kept for paying the "
            f"reviewers, but give no grade: {listed(sorted(surplus))}."
        )


def ids_for(column: Column, ids: Mapping[str, int]) -> Ints:
    """Each row's database id; 0 for a value that has none."""
    column = column.compact()
    return np.array([ids.get(value, 0) for value in column.values], np.int64)[column.codes]
