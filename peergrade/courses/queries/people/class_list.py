"""Who is in a course."""

from django.db.models import Count, OuterRef, Q, QuerySet

from peergrade.courses.models import Course, Enrolment

_STUDENT = Q(role=Enrolment.Role.STUDENT)
GROUPS = {
    "students": ("Students", _STUDENT & Q(dropped=False)),
    "staff": ("Staff", ~_STUDENT & Q(dropped=False)),
    "absent": ("Never signed in", Q(dropped=False, user__email__isnull=False, user__last_login=None)),
    "unlinked": ("No account", Q(dropped=False, user=None)),
    "dropped": ("Dropped", Q(dropped=True)),
}


def current_students(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False)


def not_current(course: int | OuterRef) -> QuerySet[Enrolment]:
    """Everyone but the current students. They are few, so leaving them out is quicker than joining the rest."""
    staff = Q(dropped=False, role__in=(Enrolment.Role.INSTRUCTOR, Enrolment.Role.ASSISTANT))
    return Enrolment.objects.filter(Q(staff, course=course) | Q(dropped=True, course=course))


def has_students(course: Course) -> bool:
    """Those who were dropped count too."""
    return course.enrolments.filter(role=Enrolment.Role.STUDENT).exists()


def people_in(course: Course, group: str | None) -> QuerySet[Enrolment]:
    """One of `GROUPS`, or everyone."""
    everyone = course.enrolments.select_related("user")
    return everyone.filter(GROUPS[group][1]) if group else everyone


def people_to_invite(course: Course, *, again: bool) -> QuerySet[Enrolment]:
    absent = course.enrolments.filter(GROUPS["absent"][1])
    return absent if again else absent.filter(invited_at=None)


def students_without_accounts(course: Course) -> QuerySet[Enrolment]:
    return current_students(course).filter(user=None)


def person_numbered(people: QuerySet[Enrolment], typed: str) -> Enrolment | None:
    """By an enrolment's id, as an address gives it."""
    return people.filter(pk=int(typed[:18])).first() if typed.isdecimal() else None


def group_sizes(people: QuerySet[Enrolment]) -> dict[str, int]:
    """Apart, so that the first two come from an index and only the last needs the accounts."""
    by_role = {f"n_{key}": Count("role", filter=GROUPS[key][1]) for key in ("students", "staff", "dropped")}
    absent = people.filter(GROUPS["absent"][1])
    return {
        **people.aggregate(**by_role),
        "n_unlinked": people.filter(GROUPS["unlinked"][1]).count(),
        **absent.aggregate(n_absent=Count("pk"), uninvited=Count("pk", filter=Q(invited_at=None))),
    }


def any_in_a_section(people: QuerySet[Enrolment]) -> bool:
    return people.exclude(section="").exists()
