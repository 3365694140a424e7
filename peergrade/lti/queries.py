"""Reads about a course's link to its LMS."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, F, Q, QuerySet

from peergrade.courses.models import Course, Enrolment
from peergrade.lti.models import Column, CourseLink, Delivery, Member, Platform

# Past this, reading every member is as quick, and a query can hold only so many values.
MOST_KEYS_ASKED_FOR = 5000


@dataclass(frozen=True)
class Duplicate:
    """Someone from the LMS, and another record in the course with their address or id."""

    member: Member
    other: Enrolment
    shared: str


def link_of(course: Course) -> CourseLink | None:
    return CourseLink.objects.select_related("platform").filter(course=course).first()


def enabled_platforms() -> QuerySet[Platform]:
    return Platform.objects.filter(enabled=True)


def platforms_at(issuer: str, client_id: str | None) -> QuerySet[Platform]:
    found = enabled_platforms().filter(issuer=issuer)
    return found if client_id is None else found.filter(client_id=client_id)


def platforms_with_courses() -> QuerySet[Platform]:
    return Platform.objects.annotate(courses=Count("links")).order_by("name", "pk")


def current_members() -> QuerySet[Member]:
    return Member.objects.filter(enrolment__dropped=False, link__platform__enabled=True)


def deliveries(link: CourseLink) -> QuerySet[Delivery]:
    """A dropped student's wait, unseen, until the student is restored."""
    return Delivery.objects.filter(column__link=link, member__enrolment__dropped=False)


def deliveries_where(link: CourseLink, **wanted: str) -> QuerySet[Delivery]:
    return deliveries(link).filter(**wanted)


def by_student(link: CourseLink, rows: QuerySet[Delivery]) -> QuerySet[Delivery]:
    # Naming the course lets the database read the names in order, from an index.
    rows = rows.filter(member__enrolment__course=link.course_id).order_by(
        "member__enrolment__sort_name", "member", "column"
    )
    return rows.select_related("member__enrolment", "column__assignment")


def waiting(link: CourseLink) -> QuerySet[Delivery]:
    return deliveries(link).filter(status=Delivery.Status.WAITING)


def due(link: CourseLink, now: datetime) -> QuerySet[Delivery]:
    return waiting(link).exclude(retry_at__gt=now)


def column_totals(link: CourseLink) -> list[tuple[Column, Counter[str]]]:
    """Each column that has had anything released, with how many students have each status."""
    totals: defaultdict[int, Counter[str]] = defaultdict(Counter)
    # The same rows as `deliveries`, without joining each to its student.
    dropped = link.members.filter(enrolment__course=link.course_id, enrolment__dropped=True)
    rows = Delivery.objects.filter(column__link=link).exclude(member__in=dropped)
    for column, status, count in rows.values_list("column", "status").annotate(n=Count("*")):
        totals[column][status] = count
    columns = link.columns.filter(pk__in=totals).select_related("assignment").order_by("pk")
    return [(column, totals[column.pk]) for column in columns]


def missing_members(link: CourseLink) -> QuerySet[Member]:
    return link.members.filter(missing=True, enrolment__dropped=False).select_related("enrolment").order_by("pk")


def roles_in_doubt(link: CourseLink) -> QuerySet[Member]:
    """A role that was changed on the People page is an instructor's answer too."""
    doubted = link.members.filter(role_in_doubt=True, enrolment__dropped=False, enrolment__role=F("role"))
    return doubted.select_related("enrolment").order_by("pk")


def latest_arrival(user_id: int | None) -> Member | None:
    arrivals = Member.objects.filter(enrolment__user=user_id or 0).exclude(launched_at=None)
    return arrivals.select_related("enrolment", "link").order_by("-launched_at").first()


def nameless(link: CourseLink) -> QuerySet[Member]:
    return link.members.filter(enrolment__name="", enrolment__dropped=False)


def sends_groups(link: CourseLink) -> bool:
    return link.members.exclude(groups=[]).exists()


def is_unused(course: Course) -> bool:
    return not (course.assignments.exists() or course.rubrics.exists())


def strangers(link: CourseLink) -> QuerySet[Enrolment]:
    """Students who did not come from the LMS, so that their grades cannot go there."""
    return link.course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False, lti_member=None)


def duplicates(link: CourseLink) -> list[Duplicate]:
    records = strangers(link).select_related("user")
    others = {key: other for other in records for key in (other.external_id, other.email) if key}
    found: dict[int, list[Duplicate]] = defaultdict(list)
    students = link.members.filter(enrolment__role=Enrolment.Role.STUDENT, enrolment__dropped=False)
    if len(others) <= MOST_KEYS_ASKED_FOR:
        students = students.filter(Q(email__in=others) | Q(student_id__in=others))
    for member in students.select_related("enrolment").order_by("pk") if others else ():
        if shared := next((key for key in (member.email, member.student_id) if key in others), None):
            found[others[shared].pk].append(Duplicate(member, others[shared], shared))
    # A record that two people could claim is not offered to either.
    return [claims[0] for claims in found.values() if len(claims) == 1]
