"""Rows made directly, for tests whose subject is something else."""

import numpy as np
from django.contrib.auth.hashers import make_password
from django.utils import timezone

from mechanisms.core import simulate
from peergrade.accounts.models import User
from peergrade.courses.actions.marks.scoring import note_change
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

LEVEL_NAMES = ("Weak", "Fair", "Good", "Excellent", "Outstanding")


def make_course(name="Writing 101", email="instructor@example.edu", **fields):
    """A course and its instructor's enrolment."""
    course = Course.objects.create(name=name, **fields)
    instructor = enrol(course, email, "Instructor", role="instructor")
    User.objects.filter(pk=instructor.user_id).update(can_create_courses=True)
    instructor.user.refresh_from_db()
    return course, instructor


def enrol(course, email, name, **fields):
    return Enrolment.objects.create(
        course=course, user=User.objects.for_email(email, name), email=email, name=name, **fields
    )


def make_students(course, count, first=1):
    """As `enrol` makes them, in a few statements."""
    people = [{"email": f"student{n:02}@example.edu", "name": f"Student {n:02}"} for n in range(first, first + count)]
    users = User.objects.in_bulk([person["email"] for person in people], field_name="email")
    new = [User(password=make_password(None), **person) for person in people if person["email"] not in users]
    users |= {user.email: user for user in User.objects.bulk_create(new)}
    return Enrolment.objects.bulk_create(
        Enrolment(course=course, user=users[person["email"]], external_id=f"S{n:04}", **person)
        for n, person in enumerate(people, first)
    )


def make_rubric(course, criteria=("Ideas", "Style"), n_levels=3):
    rubric = Rubric.objects.create(course=course, name="Essay rubric")
    for position, name in enumerate(criteria):
        criterion = Criterion.objects.create(rubric=rubric, position=position, name=name)
        Level.objects.bulk_create(
            Level(criterion=criterion, position=n, name=LEVEL_NAMES[n], points=n) for n in range(n_levels)
        )
    return rubric


def make_assignment(course, title="Essay 1", rubric=None, **fields):
    return Assignment.objects.create(
        course=course, title=title, rubric=rubric or make_rubric(course), **{"seed": 1, **fields}
    )


def make_submissions(assignment, authors):
    return Submission.objects.bulk_create(
        Submission(
            assignment=assignment,
            author=author,
            text=f"Essay text {n}.",
            length=3,
            submitted_at=timezone.now(),
        )
        for n, author in enumerate(authors)
    )


def make_reviews(assignment, reviews, kind="peer"):
    """Finished reviews, from (reviewer, submission, a level number for each criterion)."""
    criteria = [list(c.levels.all()) for c in assignment.rubric.criteria.filter(comment_only=False)]
    done = {"assignment": assignment, "kind": kind, "status": "submitted", "submitted_at": timezone.now()}
    made = Assessment.objects.bulk_create(Assessment(reviewer=who, submission=what, **done) for who, what, _ in reviews)
    Answer.objects.bulk_create(
        Answer(assessment=assessment, criterion_id=levels[n].criterion_id, level=levels[n])
        for assessment, (_, _, chosen) in zip(made, reviews, strict=True)
        for levels, n in zip(criteria, chosen, strict=True)
    )
    note_change(assignment)
    return made


def reviewed_assignment(course, students, title="Essay 1", seed=0, reviews=4, **fields):
    """A closed assignment that a simulated honest class has submitted to and reviewed. work() scores it."""
    assignment = make_assignment(course, title, **{"phase": "closed", "reviews_per_student": reviews, **fields})
    submissions = make_submissions(assignment, students)
    rng = np.random.default_rng(seed)
    reviewer, submission = simulate.allocate(len(students), reviews, rng)
    quality = rng.normal(size=len(students))[submission]
    sizes = [c.levels.count() for c in assignment.rubric.criteria.filter(comment_only=False)]
    levels = np.column_stack([simulate.World(np.full(n, 1 / n), 0.7).observe(quality, rng) for n in sizes])
    make_reviews(
        assignment,
        [(students[a], submissions[t], row) for a, t, row in zip(reviewer, submission, levels.tolist(), strict=True)],
    )
    return assignment


def make_doubt(assignment, student):
    values = {"signs": ["same_answers"], "clarity": 1}
    return assignment.doubts.get_or_create(student=student, defaults=values)[0]


def doubtful_assignment(course, students):
    """The first student never varies a level or a word, the second writes only ".", and the third repeats a comment."""
    assignment = make_assignment(course, phase="closed")
    pieces = make_submissions(assignment, students)
    pairs = [(n, (n + step) % len(students)) for n in range(len(students)) for step in range(1, 5)]
    made = make_reviews(assignment, [(students[a], pieces[t], [t % 3, t % 2] if a else [2, 2]) for a, t in pairs])
    for review, (a, t) in zip(made, pairs, strict=True):
        review.comment = (
            ["Good.", ".", "Nice work" + "!" * t][a] if a < 3 else f"Point {a} of essay {t} needs a source."
        )
    Assessment.objects.bulk_update(made, ["comment"])
    return assignment
