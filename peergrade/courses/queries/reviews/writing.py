"""Whether a review of any kind may be written now, and who may open it."""

from django.db.models import QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Enrolment, Extension, Submission
from peergrade.courses.queries.assignments.deadlines import deadlines_for, why_not_writable
from peergrade.courses.queries.reviews.order import in_reviewers_order

Kind, Status = Assessment.Kind, Assessment.Status


def why_closed(assessment: Assessment, extension: Extension | None = None) -> str:
    """Empty if its reviewer may save or submit it. Give their `extension` if it has just been read."""
    if assessment.kind == Kind.PEER:
        return why_not_writable(assessment, extension=extension)
    if assessment.status in Assessment.DONE:
        return "This review has been submitted."
    if assessment.kind == Kind.SELF and assessment.reviewer:
        return why_no_self_assessment(assessment.assignment, assessment.reviewer)
    return "" if assessment.kind == Kind.PRACTICE else "Staff grades are given on the staff's own page."


def why_no_self_assessment(assignment: Assignment, student: Enrolment) -> str:
    if not assignment.self_assessment:
        return "This assignment has no self-assessment."
    return deadlines_for(assignment, student).why_not_review


def reviews_given_to(student: Enrolment | Given, assignment: Assignment | Given) -> QuerySet[Assessment]:
    """Their peer reviews in their own order, leaving out those that were taken away."""
    reviews = Assessment.objects.filter(assignment=assignment, reviewer=student, kind=Kind.PEER)
    return in_reviewers_order(reviews.exclude(status=Status.WITHDRAWN))


@Prepared
def review_steps(student: Given, assignment: Given) -> QuerySet[Assessment]:
    """Enough of each to link to it."""
    return reviews_given_to(student, assignment).only("status")


def unscored_reviews_by(student: Enrolment, assignment: Assignment, *kinds: str) -> QuerySet[Assessment]:
    """Their self-assessment, their practice, or both."""
    return assignment.assessments.filter(reviewer=student, kind__in=kinds)


def may_see_work(assessment: Assessment) -> bool:
    """A reviewer keeps sight of the work that they reviewed, but not of work that went to someone else."""
    return assessment.status in (*Assessment.OPEN, *Assessment.DONE)


def own_note(review: Assessment) -> str:
    """The note for staff, as its reviewer may read it. In a review from elsewhere it may be a teacher's own."""
    return "" if review.staff_note and review.assignment.imported else review.staff_note


def graded_samples(assignment: Assignment | Given) -> QuerySet[Submission]:
    """A sample is offered for practice once staff have graded it."""
    return Submission.objects.filter(assignment=assignment, is_sample=True, assessments__kind=Kind.STAFF).order_by("pk")
