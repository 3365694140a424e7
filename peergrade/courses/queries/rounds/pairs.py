"""Who reviewed the draft of each revision, as pairs of this round. Without `work`, the whole class's are given."""

from collections.abc import Collection, Iterator

from mechanisms.bulk import batches
from peergrade.courses.models import Assessment, Assignment, CommentReport
from peergrade.courses.planning import Pair

Status, Reviewers = Assessment.Status, Assignment.RoundReviewers


def wanted_pairs(assignment: Assignment, work: Collection[int] | None = None) -> set[Pair]:
    if assignment.round_reviewers != Reviewers.SAME:
        return set()
    rows = _reviewed_before(assignment, work, ())
    return {pair for pair, status, was_hidden in rows if status == Status.SUBMITTED and not was_hidden}


def avoided_pairs(
    assignment: Assignment, work: Collection[int] | None = None, reviewers: Collection[int] = ()
) -> set[Pair]:
    """Those that touch `work` or `reviewers`. A reviewer whose comments staff hid is avoided in any case."""
    is_new = assignment.round_reviewers == Reviewers.NEW
    return {pair for pair, _, was_hidden in _reviewed_before(assignment, work, reviewers) if is_new or was_hidden}


def _reviewed_before(
    assignment: Assignment, work: Collection[int] | None, reviewers: Collection[int]
) -> Iterator[tuple[Pair, str, bool]]:
    if assignment.follows_id is None:
        return
    revision = f"submission__{'team' if assignment.team_set_id else 'author'}__submissions"
    everyone: dict[str, object] = {f"{revision}__assignment": assignment}
    searches = [everyone]
    if work is not None:
        searches = [{f"{revision}__in": ids} for ids in batches(list(work))]
        searches += [everyone | {"reviewer__in": ids} for ids in batches(list(reviewers))]
    reviews = Assessment.objects.filter(assignment=assignment.follows_id, kind=Assessment.Kind.PEER)
    for search in searches:
        rows = reviews.exclude(status=Status.WITHDRAWN).filter(**search)
        for reviewer, piece, status, report in rows.values_list(
            "reviewer", revision, "status", "comment_report__status"
        ):
            yield (reviewer, piece), status, report == CommentReport.Status.HIDDEN
