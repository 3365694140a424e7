"""Teams and their work, loaded for lists."""

from collections.abc import Collection

from django.db.models import Count, QuerySet

from peergrade.courses.models import Assignment, Course, MarkSheet, Membership, StudentGrade, Submission, Team, TeamSet
from peergrade.courses.queries.allocation.progress import work_of_class
from peergrade.courses.queries.teams.contributions import with_ratings
from peergrade.courses.queries.teams.membership import with_members


def sets_in(course: Course) -> QuerySet[TeamSet]:
    """Each with its `size`, in teams."""
    return course.team_sets.annotate(size=Count("teams")).prefetch_related("assignments").order_by("pk")


def set_named(course: Course, name: str) -> TeamSet | None:
    return course.team_sets.filter(name__iexact=" ".join(name.split())).first()


def set_in(course: Course, pk: int) -> TeamSet | None:
    return course.team_sets.filter(pk=pk).first()


def teams_of(team_set: TeamSet) -> QuerySet[Team]:
    return with_members(team_set.teams.all())


def other_teams(team_set: TeamSet, own: Team | None, name: str) -> QuerySet[Team]:
    return with_members(team_set.teams.filter(name__icontains=name).exclude(pk=own.pk if own else 0))


def places_in(team_set: TeamSet) -> QuerySet[Membership]:
    return team_set.memberships.select_related("enrolment", "team")


def rated_work(assignment: Assignment) -> QuerySet[Submission]:
    """The teams' work, with what `members_of_work` reads."""
    work = work_of_class(assignment).exclude(team=None).select_related("team").defer("text")
    return with_ratings(work.order_by("team"))


def grades_by_member(sheet: MarkSheet | None, work: Collection[Submission]) -> dict[int | None, StudentGrade]:
    return {row.member_id: row for row in StudentGrade.objects.on(sheet).filter(submission__in=work)} if sheet else {}
