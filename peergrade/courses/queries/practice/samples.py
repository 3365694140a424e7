"""The samples that students practise on."""

from django.db.models import Count, Q, QuerySet

from peergrade.courses.models import Assessment, Assignment, Submission

Kind = Assessment.Kind


def samples_of(assignment: Assignment) -> QuerySet[Submission]:
    return assignment.submissions.filter(is_sample=True).order_by("pk")


def samples_with_tries(assignment: Assignment) -> QuerySet[Submission]:
    return samples_of(assignment).annotate(
        graded=Count("assessments", filter=Q(assessments__kind=Kind.STAFF)),
        tries=Count("assessments", filter=Q(assessments__kind=Kind.PRACTICE, assessments__status__in=Assessment.DONE)),
    )
