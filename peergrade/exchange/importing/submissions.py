"""Find the submissions that a file names, and add the rest."""

from collections.abc import Mapping

import numpy as np
from django.db import connection

from mechanisms.bulk import insert_rows
from mechanisms.core.arrays import Ints
from peergrade.courses.models import Submission
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Change
from peergrade.exchange.problems import listed
from peergrade.exchange.reviews.result import Marks
from peergrade.exchange.tables import Column


def authors_of(marks: Marks) -> dict[str, str]:
    """Each submission's key → its author's, or ""; in the order of the file."""
    places = np.unique(marks.submission.codes, return_index=True)[1]
    authors = dict.fromkeys(marks.submission.take(places[np.argsort(marks.rows[places])]), "")
    named = np.flatnonzero(~marks.author.blank())
    named = named[np.unique(marks.submission.codes[named], return_index=True)[1]]
    authors.update(zip(marks.submission.take(named), marks.author.take(named), strict=True))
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
) -> dict[str, int]:
    found = find(change, authors, by_author=by_author)
    held = change.assignment.submissions
    taken = set(held.exclude(author=None).values_list("author", flat=True))
    unowned = set(held.filter(author=None).values_list("pk", flat=True))
    new: dict[str, int | None] = {}
    surplus = []
    for key, author in reversed(list(authors.items())):
        if key in found and found[key] not in unowned:
            continue
        if author in taken:
            surplus.append(key)
            author = None
        elif author:
            taken.add(author)
        if key not in found:
            new[key] = author
        elif author:
            held.filter(pk=found[key]).update(author=author, updated_at=change.source.saved_at)
            report.counts["authors_named"] += 1
    if surplus:
        report.notes.append(
            f"A student has one graded submission to an assignment. Their others are kept for paying the "
            f"reviewers, but give no grade: {listed(sorted(surplus))}."
        )
    now = connection.ops.adapt_datetimefield_value(change.source.saved_at)
    # In order of id, since the order of the rows' keys decides how the class is dealt into folds.
    rows = ((change.assignment_id, key, new[key], now, now, "") for key in sorted(new))
    insert_rows(Submission, ["assignment", "external_id", "author", "created_at", "submitted_at", "receipt"], rows)
    Submission.objects.filter(assignment=change.assignment).credit_sole_authors()
    return found | dict(held.filter(created_at=change.source.stamp).values_list("external_id", "pk"))


def ids_for(column: Column, ids: Mapping[str, int]) -> Ints:
    """Each row's database id; 0 for a value that has none."""
    column = column.compact()
    return np.array([ids.get(value, 0) for value in column.values], np.int64)[column.codes]
