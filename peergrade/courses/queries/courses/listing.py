"""Finding courses."""

from django.db.models import Count, F, QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.access import current_enrolments
from peergrade.courses.models import Course, Enrolment, Submission


@Prepared
def enrolments_with_sizes(user: Given) -> QuerySet[Enrolment]:
    """The newest course first, each with its number of `assignments`."""
    return current_enrolments(user).annotate(assignments=Count("course__assignments")).order_by("-course")


def course_to_join(code: str) -> Course | None:
    return Course.objects.filter(join_code=code).first() if code else None


def is_in(enrolments: QuerySet[Enrolment], course: Course) -> bool:
    return enrolments.filter(course=course).exists()


def count_submissions(course: Course) -> int:
    return Submission.objects.filter(assignment__in=list(course.assignments.values_list("pk", flat=True))).count()


def courses_of(enrolments: QuerySet[Enrolment], only: int | None = None) -> QuerySet[Course]:
    """Each with the `role` of its enrolment."""
    courses = Course.objects.filter(enrolments__in=enrolments).annotate(role=F("enrolments__role"))
    return courses.filter(pk=only) if only else courses
