"""The samples that students practise on."""

from django.db.models import Count, Prefetch, Q, QuerySet

from peergrade.courses.models import Assessment, Assignment, Submission
from peergrade.courses.queries.grades.staff_grades import staff_grade_of
from peergrade.courses.queries.reviews.listing import with_answers

Kind = Assessment.Kind


def samples_of(assignment: Assignment) -> QuerySet[Submission]:
    return assignment.submissions.filter(is_sample=True).order_by("pk")


def samples_with_tries(assignment: Assignment) -> QuerySet[Submission]:
    return samples_of(assignment).annotate(
        graded=Count("assessments", filter=Q(assessments__kind=Kind.STAFF)),
        tries=Count("assessments", filter=Q(assessments__kind=Kind.PRACTICE, assessments__status__in=Assessment.DONE)),
    )


def samples_in_full(assignment: Assignment) -> QuerySet[Submission]:
    """Also with their files, and `staff_grades`: a list of one or none."""
    grades = Prefetch("assessments", with_answers(Assessment.objects.filter(kind=Kind.STAFF)), "staff_grades")
    return samples_with_tries(assignment).prefetch_related("files", grades)


def model_answer_for(review: Assessment) -> Assessment | None:
    """Staff's grade of the sample, which a student sees only after finishing their own try."""
    is_finished_try = review.kind == Kind.PRACTICE and review.status in Assessment.DONE
    return staff_grade_of(review.submission) if is_finished_try else None
