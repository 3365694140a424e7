"""What is shared out, among whom, and which reviews count."""

from django.db.models import Count, Exists, IntegerField, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from mechanisms.prepared import Given
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.submissions.authors import current_authors

Status = Assessment.Status

# Nobody is asked for more than this many reviews beyond the quota.
MOST_EXTRA = 2
# A review can be paid only if the same work has another.
ENOUGH_TO_COMPARE = 2
# Reviews that are done or on their way, and those that count towards a reviewer's quota.
LIVE = Q(status__in=(*Assessment.OPEN, Status.SUBMITTED))
HELD = ~Q(status=Status.WITHDRAWN)
DONE = Q(status__in=Assessment.DONE)
OPEN = Q(status__in=Assessment.OPEN)
# Written reviews that count as done, and those that staff counted as not done.
CREDITED = Q(status=Status.SUBMITTED) | Q(status=Status.EXCLUDED, undone_reason="")
THROWN_OUT = Q(status=Status.EXCLUDED) & ~Q(undone_reason="")


def peer_reviews(assignment: Assignment | Given) -> QuerySet[Assessment]:
    return Assessment.objects.filter(assignment=assignment, kind=Assessment.Kind.PEER)


def work_in_play(assignment: Assignment) -> QuerySet[Submission]:
    """The work that is shared out: any with an author who is still a student, unless it is held back."""
    return Submission.objects.filter(Exists(current_authors()), assignment=assignment, held=None)


def reviewers_in(assignment: Assignment) -> QuerySet[Enrolment]:
    """The students who are given reviews: the authors of the work in play, and any who took some without work."""
    students = Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT, dropped=False)
    is_author = Q(Exists(assignment.authorships.filter(enrolment=OuterRef("pk"), submission__held=None)))
    has_reviews = Q(Exists(reviews_by(assignment, "pk").filter(HELD)))
    return students.filter(is_author | has_reviews if assignment.review_without_work else is_author)


def reviews_of(submission: str) -> QuerySet[Assessment]:
    """For a subquery. It names no assignment, or SQLite would search the whole assignment for each row."""
    return Assessment.objects.filter(submission=OuterRef(submission), kind=Assessment.Kind.PEER)


def reviews_by(assignment: Assignment, reviewer: str) -> QuerySet[Assessment]:
    """For a subquery."""
    return peer_reviews(assignment).filter(reviewer=OuterRef(reviewer))


def how_many(reviews: QuerySet[Assessment], matching: Q) -> Coalesce:
    counted = reviews.order_by().values("kind").annotate(n=Count("pk", filter=matching)).values("n")
    return Coalesce(Subquery(counted), 0, output_field=IntegerField())


def quota(assignment: Assignment) -> int:
    """How many reviews each student can be asked for: fewer than planned in a tiny class."""
    return max(work_in_play(assignment)[: assignment.reviews_per_student + 1].count() - 1, 0)
