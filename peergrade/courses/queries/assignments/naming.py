"""Whether authors and reviewers are told each other's names. A student learns a peer's name only from here."""

from collections.abc import Collection

from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.submissions.authors import authors_of

# Never their email address or student id instead.
NAMELESS = "A classmate"


def author_names(work: Submission) -> list[str]:
    """For its reviewers."""
    return [one.name or NAMELESS for one in authors_of(work)] if work.assignment.authors_named else []


def reviewer_names(assignment: Assignment, reviews: Collection[Assessment]) -> dict[int, str]:
    """For the author, by the id of each peer review."""
    if not assignment.reviewers_named:
        return {}
    by_peers = {one.pk: one.reviewer_id for one in reviews if one.kind == Assessment.Kind.PEER and one.reviewer_id}
    names = dict(Enrolment.objects.filter(pk__in=by_peers.values()).values_list("pk", "name"))
    return {pk: names[reviewer] or NAMELESS for pk, reviewer in by_peers.items()}


def promises_relied_on(rounds: Collection[Assignment]) -> dict[str, str]:
    """The settings that somebody has acted on, in any of these rounds, each with the reason that it must stay."""
    relied_on = {}
    if Submission.objects.filter(assignment__in=rounds, is_sample=False).exists():
        relied_on["authors_named"] = "Students have handed in work on this promise, so it cannot change."
    if Assessment.objects.filter(assignment__in=rounds, kind=Assessment.Kind.PEER).exists():
        relied_on["reviewers_named"] = "Students have been given reviews on this promise, so it cannot change."
    return relied_on
