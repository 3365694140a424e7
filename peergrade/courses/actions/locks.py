"""Row locks that make writers take turns. Call inside a transaction; take the course before an assignment."""

from peergrade.courses.models import Assignment, Course


def lock_course(course: Course) -> None:
    # no_key leaves others free to insert rows that point at this one.
    list(Course.objects.select_for_update(no_key=True).filter(pk=course.pk).values_list("pk"))


def lock_assignment(assignment: Assignment) -> None:
    """Also reloads it, as whoever held the lock may have changed it."""
    assignment.refresh_from_db(from_queryset=Assignment.objects.select_for_update(no_key=True))
