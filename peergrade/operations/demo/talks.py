"""A simulated day of talks, stopped part of the way through so that a visitor can rate one and watch the count."""

import numpy as np
from scipy.special import ndtri

from mechanisms.core.arrays import Ints
from mechanisms.core.simulate import Role, World, report
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.reviews.review_batch import Batch, Written
from peergrade.courses.actions.reviews.review_plan import plan_batch
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.actions.rubrics.rubric_editing import save_rubric
from peergrade.courses.actions.talks.listing import add_talks
from peergrade.courses.actions.talks.running import open_talk
from peergrade.courses.models import Assessment, Enrolment, Talk
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.reviews.answers import Choice
from peergrade.courses.queries.talks.audience import audience_of
from peergrade.courses.starter_rubrics import STARTERS
from peergrade.courses.starting_choices import STARTING_CHOICES

LISTED, ON_NOW = 8, 6
WORLD = World([0.25, 0.4, 0.35], 0.55)


def run_talks(instructor: Enrolment, students: list[Enrolment], role: Ints, rng: np.random.Generator) -> None:
    course, teams = instructor.course, instructor.course.team_sets.get()
    rubric = save_rubric(course, instructor, STARTERS["talk"])
    settings = {**STARTING_CHOICES["talks"].settings, "team_set": teams, "rubric": rubric}
    instructions = "Your team has three minutes to make its case for or against a car-free campus."
    day = save_assignment(course, instructor, None, title="Live talks", instructions=instructions, **settings)
    add_talks(day, instructor, list(teams.teams.order_by("pk")[:LISTED]))
    role_of = {student.pk: int(each) for student, each in zip(students, role, strict=True)}
    # The first two students' passwords are printed, so the present talk waits for them.
    visitors = {student.pk for student in students[:2]}
    for talk in day.talks.all()[:ON_NOW]:
        open_talk(talk, instructor)
        if talk.position == ON_NOW:
            raters = [pk for pk in audience_of(talk) if pk not in visitors and rng.random() < 0.6]
        else:
            raters = [pk for pk in audience_of(talk) if pk in visitors or rng.random() < 0.98]
        _rate(talk, raters, np.array([role_of[pk] for pk in raters]), rng)


def _rate(talk: Talk, raters: list[int], role: Ints, rng: np.random.Generator) -> None:
    answers: list[dict[int, Choice]] = [{} for _ in raters]
    # Those who do not listen go by the levels of talks in general, and know nothing of this one.
    usual = WORLD.level_of(ndtri((np.arange(len(raters)) + 0.5) / len(raters)))
    for criterion in scored_criteria(talk.assignment):
        levels = [level.pk for level in criterion.levels.all()]
        seen = WORLD.observe(np.full(len(raters), rng.normal()), rng)
        for answer, level in zip(
            answers, np.where(role == Role.HONEST, seen, report(usual, role, rng)).tolist(), strict=True
        ):
            answer[criterion.pk] = Choice(levels[level])
    ratings = [(talk.submission_id, pk, Written(answer, "")) for pk, answer in zip(raters, answers, strict=True)]
    store_reviews(plan_batch(talk.assignment, Batch.of(Assessment.Kind.PEER, ratings)))
