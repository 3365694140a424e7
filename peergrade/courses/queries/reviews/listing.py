"""Lists of reviews, loaded for showing."""

from django.db.models import Prefetch, QuerySet

from peergrade.courses.models import Answer, Assessment, Assignment, Enrolment, Submission

Kind = Assessment.Kind
ANSWERS = Prefetch(
    "answers", Answer.objects.select_related("criterion", "level").order_by("criterion__position", "criterion")
)


def with_answers(reviews: QuerySet[Assessment]) -> QuerySet[Assessment]:
    return reviews.prefetch_related(ANSWERS)


def with_work(reviews: QuerySet[Assessment]) -> QuerySet[Assessment]:
    return reviews.select_related("submission__assignment").prefetch_related("submission__files")


def reviews_in(
    assignment: Assignment,
    *,
    reviewer: Enrolment | None = None,
    work: Submission | None = None,
    only_peers: bool = False,
    only_done: bool = False,
) -> QuerySet[Assessment]:
    """For staff, with who wrote each and of what. Practice is left out."""
    rows = assignment.assessments.filter(submission__is_sample=False)
    rows = rows.filter(reviewer=reviewer) if reviewer else rows
    rows = rows.filter(submission=work) if work else rows
    rows = rows.filter(kind=Kind.PEER) if only_peers else rows
    rows = rows.filter(status__in=Assessment.DONE) if only_done else rows
    return rows.select_related("reviewer", "submission").defer("submission__text")


def peer_reviews_of(work: Submission) -> QuerySet[Assessment]:
    """In the order of finishing, without those that were swapped before they were started."""
    reviews = _in_full(work).filter(kind=Kind.PEER).exclude(ended=Assessment.Ended.MOVED)
    return reviews.order_by("submitted_at", "pk")


def finished_review_of(work: Submission, kind: str) -> Assessment | None:
    """Its staff grade, or its self-assessment."""
    return _in_full(work).filter(kind=kind, status=Assessment.Status.SUBMITTED).first()


def _in_full(work: Submission) -> QuerySet[Assessment]:
    return with_answers(work.assessments.select_related("reviewer", "problem_report", "rating"))
