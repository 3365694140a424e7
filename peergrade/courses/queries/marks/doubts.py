"""The clearest cases of reviewing without reading, and what staff need to judge one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Prefetch, QuerySet, prefetch_related_objects

from mechanisms.core.diagnostics.sameness import MIN_REVIEWS, clearly_unvaried
from mechanisms.models import Run
from mechanisms.runs import table_of
from peergrade.courses.access import visible
from peergrade.courses.models import Answer, Assessment, Assignment, Course, Doubt, Enrolment
from peergrade.courses.queries.marks.reports import counted_reviews
from peergrade.courses.queries.reviews.answers import Said, answers_of, criteria_of, in_rubric_words
from peergrade.courses.queries.reviews.inline_comments import inline_comments_in

Sign = Doubt.Sign

# Silence stands out only where at least this share of the class's reviews have a comment.
USUALLY_COMMENTED = 0.7
# The share of someone's reviews that must have the same words. A stock phrase now and then is ordinary.
MOSTLY_REPEATED = 0.75
REVIEWS_SHOWN, PEERS_SHOWN = 12, 4
REASONS = {
    Sign.SAME_ANSWERS: "you gave every piece of work the same answers",
    Sign.NO_COMMENTS: "you wrote no comments",
    Sign.REPEATED_COMMENTS: "you gave different work the same comment",
}
_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True)
class BesidePeers:
    """One review beside a few others of the same work. Each row is a criterion, with this review's answer first."""

    review: Assessment
    peers: list[Assessment]
    rows: list[tuple[tuple[Said, Assessment], ...]]


def doubts_in(course: Course) -> QuerySet[Doubt]:
    """The clearest first."""
    doubts = Doubt.objects.filter(assignment__course=course, student__dropped=False)
    return doubts.select_related("assignment", "student")


def about_assignment(doubts: QuerySet[Doubt], assignment: Assignment | None) -> QuerySet[Doubt]:
    """All of them, if none is given."""
    return doubts.filter(assignment=assignment) if assignment else doubts


def waiting_doubts(course: Course, assignments: Iterable[Assignment] | None = None) -> QuerySet[Doubt]:
    waiting = doubts_in(course).filter(status=Doubt.Status.WAITING)
    return waiting if assignments is None else waiting.filter(assignment__in=assignments)


def find_doubts(assignment: Assignment, run: Run) -> list[Doubt]:
    """Not yet stored."""
    chances = dict(zip(*(column.tolist() for column in clearly_unvaried(table_of(run))), strict=True))
    signs: dict[int, list[str]] = defaultdict(list, {reviewer: [Sign.SAME_ANSWERS] for reviewer in chances})
    for reviewer, sign in _comment_signs(assignment).items():
        signs[reviewer].append(sign)
    return [
        Doubt(assignment=assignment, student_id=reviewer, signs=found, clarity=len(found) - chances.get(reviewer, 0.5))
        for reviewer, found in signs.items()
    ]


def suggested_reason(doubt: Doubt) -> str:
    return f"Staff read these reviews beside the work: {', and '.join(REASONS[Sign(one)] for one in doubt.signs)}."


def reviews_in_doubt(doubt: Doubt) -> QuerySet[Assessment]:
    return Assessment.objects.filter(
        assignment=doubt.assignment_id, reviewer=doubt.student_id, kind=Assessment.Kind.PEER, status__in=Assessment.DONE
    )


def comparisons(doubt: Doubt, seen_by: Enrolment | None = None) -> list[BesidePeers]:
    theirs = visible(seen_by, reviews_in_doubt(doubt)).select_related("submission").order_by("position", "pk")
    reviews = list(theirs.prefetch_related("answers", "submission__files")[:REVIEWS_SHOWN])
    others = counted_reviews(doubt.assignment).exclude(reviewer=doubt.student_id).order_by("pk")
    works = [review.submission for review in reviews]
    prefetch_related_objects(
        works, Prefetch("assessments", others.prefetch_related("answers")[:PEERS_SHOWN], to_attr="peer_reviews")
    )
    criteria, found = criteria_of(doubt.assignment), []
    for review in reviews:
        peers = vars(review.submission)["peer_reviews"]
        columns = ([(said, one) for said in in_rubric_words(criteria, answers_of(one))] for one in (review, *peers))
        found.append(BesidePeers(review, peers, list(zip(*columns, strict=True))))
    return found


def _inline_words(reviews: QuerySet[Assessment]) -> Iterator[tuple[int, str]]:
    for pk, stored in reviews.filter(inline_comments__isnull=False).values_list("pk", "inline_comments").iterator():
        yield from ((pk, one.comment) for one in inline_comments_in(stored))


def _comment_signs(assignment: Assignment) -> dict[int, str]:
    reviews = counted_reviews(assignment)
    answers = Answer.objects.filter(assessment__in=reviews).exclude(comment="")
    # A sum of hashes stands for all of a review's words, so that a large class's text is never held at once.
    words: Counter[int] = Counter()
    for rows in (
        reviews.exclude(comment="").values_list("pk", "comment").iterator(),
        answers.values_list("assessment", "comment").iterator(),
        _inline_words(reviews),
    ):
        for pk, comment in rows:
            if text := " ".join(_WORD.findall(comment.casefold())):
                words[pk] += hash(text)
    if not words:
        return {}
    written: dict[int, list[int | None]] = defaultdict(list)
    for pk, reviewer in reviews.values_list("pk", "reviewer").iterator():
        written[reviewer].append(words.get(pk))
    comments_are_usual = len(words) >= USUALLY_COMMENTED * sum(map(len, written.values()))
    signs: dict[int, str] = {}
    for reviewer, texts in written.items():
        commonest, times = Counter(texts).most_common(1)[0]
        if commonest is None and times == len(texts) > 1 and comments_are_usual:
            signs[reviewer] = Sign.NO_COMMENTS
        elif commonest is not None and times >= max(MIN_REVIEWS, MOSTLY_REPEATED * len(texts)):
            signs[reviewer] = Sign.REPEATED_COMMENTS
    return signs
