"""Finding a course's rubrics."""

from django.db.models import Count, Prefetch, QuerySet

from peergrade.courses.models import Assignment, Course, Criterion, Level, Rubric


def rubrics_with_uses(course: Course) -> QuerySet[Rubric]:
    """By name, each with its `size` in criteria and the titles of the assignments that use it."""
    uses = Prefetch("assignments", Assignment.objects.only("title", "rubric"))
    return course.rubrics.annotate(size=Count("criteria")).prefetch_related(uses).order_by("name", "pk")


def rubrics_with_levels(course: Course) -> QuerySet[Rubric]:
    return course.rubrics.prefetch_related("criteria__levels")


def rubric_known_as(course: Course, external_id: str) -> Rubric | None:
    return course.rubrics.filter(external_id=external_id).first() if external_id else None


def rubric_in(course: Course, rubric_id: int) -> Rubric | None:
    return course.rubrics.filter(pk=rubric_id).first()


def names_in(rubric_id: int) -> tuple[dict[int, str], dict[int, str]]:
    """Of its criteria and of its levels, by id."""
    criteria, levels = Criterion.objects.filter(rubric=rubric_id), Level.objects.filter(criterion__rubric=rubric_id)
    return dict(criteria.values_list("pk", "name")), dict(levels.values_list("pk", "name"))
