from django.utils import timezone

from peergrade.lti.models import CourseLink


def request_visit(link: CourseLink, *, grades: bool = False, roster: bool = False) -> None:
    """Note that the LMS needs a visit, which the next sweep starts. Any wait after a failure is cut short."""
    wanted = {"grades_changed": grades, "roster_wanted": roster}
    CourseLink.objects.filter(pk=link.pk).update(due_at=timezone.now(), **{k: v for k, v in wanted.items() if v})
