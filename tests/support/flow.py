"""Taking an assignment through its phases."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection
from django.urls import reverse
from django.utils import timezone

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.models import Answer, Assessment
from peergrade.courses.queries.reviews.answers import Choice
from tests.support import builders
from tests.support.jobs import work

LIVE = ("assigned", "started", "submitted")


def in_review(course, authors, reviews_each=3, **fields):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=reviews_each, **fields)
    builders.make_submissions(assignment, authors)
    phases.move_to(assignment, None, "reviewing")
    OutgoingEmail.objects.all().delete()
    return assignment


def hand_in(assignment, student, text="My essay."):
    handing_in.submit(assignment, student, text, [])
    return assignment.submissions.get(author=student)


def live(assignment, **filters):
    found = Assessment.objects.filter(assignment=assignment, kind="peer", status__in=LIVE)
    return found.filter(**filters).order_by("pk")


def pairs(assignment, **filters):
    return set(live(assignment, **filters).values_list("reviewer", "submission__author"))


def giving(assignment):
    return Counter(reviewer for reviewer, _ in pairs(assignment))


def getting(assignment):
    return Counter(author for _, author in pairs(assignment))


def answers_at(assignment, level):
    return {c.pk: Choice(c.levels.all()[level].pk) for c in assignment.rubric.criteria.filter(comment_only=False)}


def typed_at(assignment, level, **more):
    """What the review form sends."""
    return {f"level-{pk}": choice.level for pk, choice in answers_at(assignment, level).items()} | more


def close_and_release(assignment):
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    phases.move_to(assignment, None, "released")


def write(assessments, level=1):
    """Submit each as its reviewer would, so that deadlines apply."""
    for review in list(assessments):
        review_writing.submit_review(review, answers_at(review.assignment, level), "A comment.")


def finish(assessments, level=None):
    """A quick `write`, for many unwritten reviews. With no `level`, reviewers of one piece of work agree."""
    rows = list(assessments)
    assignment = rows[0].assignment
    choices = [answers_at(assignment, number) for number in range(3)]
    Answer.objects.bulk_create(
        Answer(assessment=review, criterion_id=criterion, level_id=choice.level)
        for review in rows
        for criterion, choice in choices[review.submission_id % 3 if level is None else level].items()
    )
    done = Assessment.objects.filter(pk__in=[review.pk for review in rows])
    done.update(status="submitted", submitted_at=timezone.now(), expires_at=None)
    note_change(assignment)


def text_of(client, route, *args, **query):
    response = client.get(reverse(route, args=args), query, follow=True)
    assert response.status_code == 200
    return " ".join(response.content.decode().split())


def emails_to(student):
    return list(OutgoingEmail.objects.filter(to=student.email).order_by("pk"))


def at_once(*steps):
    gate = Barrier(len(steps))

    def run(step):
        gate.wait()
        try:
            step()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(steps)) as pool:
        list(pool.map(run, steps))
