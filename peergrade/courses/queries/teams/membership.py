"""Who is in which team today."""

from collections.abc import Collection
from typing import Any

from django.db.models import Count, Exists, FilteredRelation, OuterRef, Prefetch, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assignment, Course, Enrolment, Membership, Submission, Team, TeamSet
from peergrade.courses.queries.submissions.authors import CURRENT, authors_of, work_by


def default_set(course: Course) -> TeamSet | None:
    return course.team_sets.first()


def team_of(student: Enrolment, team_set: TeamSet | int) -> Team | None:
    return Team.objects.filter(memberships__team_set=team_set, memberships__enrolment=student).first()


def members_of(team: Team) -> QuerySet[Enrolment]:
    """A dropped student keeps their place, in case they come back, but is not counted."""
    members = Enrolment.objects.filter(memberships__team=team, dropped=False, role=Enrolment.Role.STUDENT)
    return members.order_by("sort_name", "pk")


def with_members(teams: QuerySet[Team]) -> QuerySet[Team]:
    """Each one's `memberships` are then those of its current students."""
    places = (
        Membership.objects.filter(CURRENT).select_related("enrolment").order_by("enrolment__sort_name", "enrolment")
    )
    return teams.prefetch_related(Prefetch("memberships", places))


def sizes_in(team_set: TeamSet) -> dict[int, int]:
    current = Q(memberships__enrolment__dropped=False, memberships__enrolment__role=Enrolment.Role.STUDENT)
    return dict(team_set.teams.annotate(size=Count("memberships", filter=current)).values_list("pk", "size"))


def sections_of_teams(team_set: TeamSet) -> dict[int, int | None]:
    """By team, the section that most of its members review in."""
    places = team_set.memberships.filter(CURRENT).values_list("team", "enrolment__review_section")
    return {team: section for team, section, _ in places.annotate(members=Count("*")).order_by("members")}


def reviews_within_sections(team_set: TeamSet) -> bool:
    return team_set.assignments.filter(within_sections=True).exists()


def may_choose_team(student: Enrolment, team_set: TeamSet) -> bool:
    own = team_of(student, team_set)
    return team_set.students_choose and not (own and settled_teams(team_set, [own]))


def current_students(course_id: int) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(course=course_id, role=Enrolment.Role.STUDENT, dropped=False)


def without_a_team(team_set: TeamSet) -> QuerySet[Enrolment]:
    students = current_students(team_set.course_id).order_by("sort_name", "pk")
    return students.exclude(Exists(team_set.memberships.filter(enrolment=OuterRef("pk"))))


def working_with(assignment: Assignment, student: Enrolment) -> tuple[Team | None, list[Enrolment]]:
    """Their team in this assignment, and their teammates: those named on its work, once there is some."""
    if assignment.team_set_id is None:
        return None, []
    if work := work_by(assignment, student).select_related("team").defer("text").first():
        return work.team, list(authors_of(work).filter(dropped=False).exclude(pk=student.pk))
    team = team_of(student, assignment.team_set_id)
    return team, list(members_of(team).exclude(pk=student.pk)) if team else []


def teams_in(assignment: Assignment, students: Collection[int]) -> dict[int, int]:
    """The id of each one's team in this assignment: the one whose work they share, or else their own."""
    if assignment.team_set_id is None:
        return {}
    places = Membership.objects.filter(team_set=assignment.team_set_id, enrolment__in=students)
    parts = assignment.authorships.filter(enrolment__in=students, submission__team__isnull=False)
    return dict(places.values_list("enrolment", "team")) | dict(parts.values_list("enrolment", "submission__team"))


def settled_teams(team_set: TeamSet, among: Collection[Team] | None = None) -> set[int]:
    """Those that students cannot join or leave by themselves. Joining one would show them its work, or its draft."""
    under_way = team_set.assignments.exclude(phase=Assignment.Phase.RELEASED)
    work = Submission.objects.filter(Q(assignment__in=under_way) | Q(assignment__in=under_way.values("follows")))
    work = work.filter(team__team_set=team_set) if among is None else work.filter(team__in=among)
    return set(work.values_list("team", flat=True))


def sets_shown_to_students(course: Course) -> list[TeamSet]:
    """Staff can work on a set unseen until students choose in it, or an assignment that uses it opens."""
    return _sets_shown(course, None, timezone.now())


def sets_with_own_team(student: Enrolment) -> list[tuple[TeamSet, Team | None]]:
    sets = _sets_shown(student.course_id, student, timezone.now())
    return [(one, vars(one)["place"].team if "place" in vars(one) else None) for one in sets]


@Prepared
def _sets_shown(course: Given, student: Given, now: Given) -> QuerySet[TeamSet]:
    opened = Q(opens_at__lte=now) | ~Q(phase=Assignment.Phase.DRAFT)
    in_use = Exists(Assignment.objects.filter(opened, team_set=OuterRef("pk")))
    shown = TeamSet.objects.filter(Q(in_use) | Q(students_choose=True), course=course)
    place = FilteredRelation("memberships", condition=Q(memberships__enrolment=student))
    joined: QuerySet[Any] = shown.annotate(place=place)
    return joined.select_related("place__team")


def people_with_teams(course_id: int) -> QuerySet[Any]:
    """Everyone in a course, with `team`: the name of each one's team in the default set, or an empty one."""
    first_set = TeamSet.objects.filter(course=course_id).values("pk")[:1]
    theirs = Membership.objects.filter(enrolment=OuterRef("pk"), team_set=Subquery(first_set))
    return Enrolment.objects.filter(course=course_id).annotate(
        team=Coalesce(Subquery(theirs.values("team__name")), Value(""))
    )
