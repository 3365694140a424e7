"""A simulated class's team assignment."""

from itertools import pairwise

from django.utils import timezone

from benchmarks import simulated
from mechanisms.bulk import insert_rows
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import Answer, Assignment, Authorship, Contribution, Course, Submission
from peergrade.courses.queries.marks.reports import scored_criteria

TEAM_SIZE = 4


def team_project(course: Course) -> Assignment:
    """Closed, with every review done, and every member rated by a teammate."""
    team_set = forming.save_set(course, None, name="Project teams", students_choose=True)
    forming.place_at_random(team_set, None, TEAM_SIZE)
    assignment = simulated.make_assignment(course, Assignment.Phase.SUBMITTING)
    assignment.team_set, assignment.rate_teammates = team_set, True
    assignment.save()
    teams = team_set.teams.values_list("pk", flat=True)
    insert_rows(
        Submission, ["assignment", "team", "text"], [(assignment.pk, pk, "A simulated report.") for pk in teams]
    )
    members = assignment.submissions.values_list("assignment", "pk", "team__memberships__enrolment")
    insert_rows(Authorship, ["assignment", "submission", "enrolment"], list(members))
    parts = list(assignment.authorships.order_by("submission").values_list("submission", "pk"))
    ratings = [(one, other, 3) for (work, one), (same, other) in pairwise(parts) if work == same]
    insert_rows(Contribution, ["rater", "member", "share"], ratings)

    phases.move_to(assignment, None, Assignment.Phase.REVIEWING)
    reviews = list(assignment.assessments.values_list("pk", "submission"))
    for criterion in scored_criteria(assignment):
        levels = [level.pk for level in criterion.levels.all()]
        answers = [(pk, criterion.pk, levels[work % len(levels)]) for pk, work in reviews]
        insert_rows(Answer, ["assessment", "criterion", "level"], answers)
    assignment.assessments.update(status="submitted", submitted_at=timezone.now())
    phases.move_to(assignment, None, Assignment.Phase.CLOSED)
    return assignment
