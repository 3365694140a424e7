"""Simulated courses of any size, written straight to the database."""

from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.test import Client
from django.utils import timezone

from mechanisms.bulk import insert_rows
from mechanisms.core import simulate
from mechanisms.core.arrays import Ints
from peergrade.accounts.models import User
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import (
    Answer,
    Assessment,
    Assignment,
    Course,
    Criterion,
    Enrolment,
    Level,
    Rubric,
    Submission,
)
from peergrade.courses.names import sort_key

CRITERIA, LEVELS, REVIEWS = 5, 4, 4


@transaction.atomic
def make_course(students: int) -> Course:
    """With an instructor, a rubric, and an account for every student."""
    course = Course.objects.create(name=f"Class of {students}")
    domain = f"course{course.pk}.example.edu"
    email = f"instructor@{domain}"
    user = User.objects.create(email=email, name="Instructor", can_create_courses=True)
    Enrolment.objects.create(course=course, user=user, email=email, name=user.name, role="instructor")
    # Shuffled, as people do not enrol in alphabetical order.
    numbers = np.random.default_rng(0).permutation(students).tolist()
    people = [(f"student{n}@{domain}", f"Student {n:06}") for n in numbers]
    insert_rows(User, ["email", "name"], people)
    accounts = _ids(User.objects.filter(email__endswith=f"@{domain}").exclude(pk=user.pk)).tolist()
    insert_rows(
        Enrolment,
        ["course", "user", "email", "name", "sort_name", "external_id"],
        (
            (course.pk, account, *person, sort_key(person[1]), f"S{n}")
            for account, person, n in zip(accounts, people, numbers, strict=True)
        ),
    )
    set_sections(course, None, {student: [f"Section {student.pk % 4}"] for student in students_of(course)})
    rubric = Rubric.objects.create(course=course, name="Essay rubric")
    for position in range(CRITERIA):
        criterion = Criterion.objects.create(rubric=rubric, position=position, name=f"Criterion {position + 1}")
        for n in range(LEVELS):
            Level.objects.create(criterion=criterion, position=n, name=f"Level {n + 1}", points=n)
    return course


def students_of(course: Course) -> QuerySet[Enrolment]:
    return course.enrolments.filter(role=Enrolment.Role.STUDENT).select_related("user").order_by("pk")


def make_assignment(course: Course, phase: str, **fields: Any) -> Assignment:
    title, rubric = f"Essay {course.assignments.count() + 1}", course.rubrics.get()
    return Assignment.objects.create(
        course=course, rubric=rubric, title=title, phase=phase, reviews_per_student=REVIEWS, seed=1, **fields
    )


@transaction.atomic
def add_submissions(assignment: Assignment) -> None:
    authors = _ids(students_of(assignment.course)).tolist()
    rows = ((assignment.pk, author, f"Simulated essay {n}.", 200 + n % 300) for n, author in enumerate(authors))
    insert_rows(Submission, ["assignment", "author", "text", "length"], rows)
    Submission.objects.filter(assignment=assignment).credit_sole_authors()
    assignment.submissions.update(submitted_at=timezone.now())


@transaction.atomic
def add_reviews(assignment: Assignment, done_each: int = REVIEWS) -> None:
    """Allot REVIEWS to every author and finish the first `done_each`. A fifth of the reviewers are lazy."""
    rng = np.random.default_rng(0)
    people, work = _ids(students_of(assignment.course)), _ids(assignment.submissions.all())
    reviewer, submission = simulate.allocate(len(people), REVIEWS, rng)
    position = np.arange(len(reviewer)) // len(people)
    status = np.where(position < done_each, Assessment.Status.SUBMITTED.value, Assessment.Status.ASSIGNED.value)
    columns = (people[reviewer], work[submission], position, status)
    insert_rows(
        Assessment,
        ["assignment", "reviewer", "submission", "position", "status"],
        ((assignment.pk, *row) for row in zip(*(column.tolist() for column in columns), strict=True)),
    )
    done = _ids(assignment.assessments.filter(status=Assessment.Status.SUBMITTED))
    if not len(done):
        return
    quality = rng.normal(size=len(people))[submission[: len(done)]]
    role = simulate.draw_roles(len(people), rng)[reviewer[: len(done)]]
    criteria = list(assignment.rubric.criteria.all())
    chosen = [
        _ids(criterion.levels.all())[
            simulate.report(simulate.typical_world(LEVELS, rng).observe(quality, rng), role, rng)
        ]
        for criterion in criteria
    ]
    insert_rows(
        Answer,
        ["assessment", "criterion", "level"],
        (
            (assessment, criterion.pk, level)
            for assessment, levels in zip(done.tolist(), np.column_stack(chosen).tolist(), strict=True)
            for criterion, level in zip(criteria, levels, strict=True)
        ),
    )


def reviewed_assignment(course: Course, phase: str = Assignment.Phase.CLOSED, done_each: int = REVIEWS) -> Assignment:
    assignment = make_assignment(course, phase)
    add_submissions(assignment)
    add_reviews(assignment, done_each)
    return assignment


def signed_in(person: Enrolment) -> Client:
    assert person.user
    client = Client(SERVER_NAME="localhost")
    client.force_login(person.user, "django.contrib.auth.backends.ModelBackend")
    return client


def _ids(rows: QuerySet[Any]) -> Ints:
    return np.array(rows.order_by("pk").values_list("pk", flat=True), np.int64)
