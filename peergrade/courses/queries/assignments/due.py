"""Where a student stands in an assignment, and what they should do next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Exists, FilteredRelation, OuterRef, Q, QuerySet
from django.utils import timezone

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Enrolment, Extension, MarkSheet, Submission
from peergrade.courses.queries.allocation.workload import Workload, with_counts
from peergrade.courses.queries.assignments.deadlines import Deadlines, deadlines_given, is_ahead, phase_now
from peergrade.courses.queries.assignments.own_part import own_part
from peergrade.courses.queries.reviews.order import in_reviewers_order
from peergrade.courses.queries.reviews.writing import graded_samples, why_closed
from peergrade.courses.queries.talks.timing import still_to_rate
from peergrade.courses.queries.teams.contributions import ratings_by, why_no_rating

Kind, Phase, Status = Assessment.Kind, Assignment.Phase, Assessment.Status

# How long released results stay on the home page.
NEWS = timedelta(days=7)


@dataclass(frozen=True)
class Task:
    """`kind` is "submit", "review", "self" or "teammates"."""

    assignment: Assignment
    kind: str
    due: datetime | None
    # For reviews: how many are owed, and the one to open.
    count: int = 0
    review: Assessment | None = None

    @property
    def is_overdue(self) -> bool:
        return self.due is not None and not is_ahead(self.due, timezone.now())


@dataclass(frozen=True)
class Position:
    deadlines: Deadlines
    work: Submission | None = None
    # In the student's own order, less those that were taken away.
    reviews: list[Assessment] = field(default_factory=list)
    writable: list[Assessment] = field(default_factory=list)
    self_assessment: Assessment | None = None
    tasks: list[Task] = field(default_factory=list)
    workload: Workload | None = None


def position_in(assignment: Assignment, student: Enrolment) -> Position:
    part = own_part(assignment, student)
    deadlines, work = deadlines_given(part, assignment, student, timezone.now()), part.work
    has_begun = deadlines.phase not in (Phase.DRAFT, Phase.SUBMITTING)
    everything = _reviews_by(assignment, student, assignment.most_reviews_due) if has_begun else []
    for review in everything:
        review.assignment, review.reviewer = assignment, student
    reviews = [review for review in everything if review.kind == Kind.PEER]
    own = next((review for review in everything if review.kind == Kind.SELF), None)
    writable = [
        review
        for review in reviews
        if review.status in Assessment.OPEN and (deadlines.may_review or (review.open_until and not why_closed(review)))
    ]
    writable = still_to_rate(assignment, writable, timezone.now())

    workload, tasks = Workload(assignment, student, part, reviews), []
    if deadlines.may_submit and not work:
        tasks.append(Task(assignment, "submit", deadlines.submit_due))
    if writable and (owed := min(workload.owed, len(writable))):
        # A draft comes first, and work that staff have been asked about comes last.
        first = min(writable, key=lambda one: (hasattr(one, "problem_report"), one.status != Status.STARTED))
        due = deadlines.review_due if deadlines.may_review else first.open_until
        tasks.append(Task(assignment, "review", due, owed, first))
    if assignment.self_assessment and work and deadlines.may_review and not (own and own.status in Assessment.DONE):
        tasks.append(Task(assignment, "self", deadlines.review_due))
    may_rate = deadlines.may_review and not why_no_rating(assignment, student)
    if may_rate and not ratings_by(assignment, student).exists():
        tasks.append(Task(assignment, "teammates", deadlines.review_due))
    return Position(deadlines, work, reviews, writable, own, tasks, workload)


def practice_of(assignment: Assignment, student: Enrolment) -> list[tuple[int, Assessment | None]]:
    """The id of each sample on offer, with the student's try at it."""
    samples = _samples_tried(assignment, student) if getattr(assignment, "has_samples", True) else []
    return [(sample.pk, vars(sample).get("attempt")) for sample in samples]


def agenda_of(student: Enrolment) -> list[tuple[Assignment, list[Task]]]:
    """Every assignment that has opened in their course, with their tasks in it."""
    agenda = []
    for assignment in _assignments_in(student.course_id, student.user_id, timezone.now()):
        assignment.course = student.course
        if phase_now(assignment) != Phase.DRAFT:
            agenda.append((assignment, position_in(assignment, student).tasks if assignment.is_running else []))
    return agenda


def due_next(enrolments: Iterable[Enrolment]) -> list[Task]:
    """One person's tasks in these courses, soonest first. Only assignments that are still running cost any queries."""
    now, tasks = timezone.now(), []
    for student, assignment in _in_their_courses(_running_for, enrolments, now):
        tasks += position_in(assignment, student).tasks
    return sorted(tasks, key=lambda task: (task.due is None, task.due or now))


def lately_released(enrolments: Iterable[Enrolment]) -> list[Assignment]:
    return [assignment for _, assignment in _in_their_courses(_released_for, enrolments, timezone.now() - NEWS)]


def _in_their_courses(
    find: Prepared[Assignment], enrolments: Iterable[Enrolment], moment: datetime
) -> Iterator[tuple[Enrolment, Assignment]]:
    """One query for the account, however many courses it is in."""
    students = {student.course_id: student for student in enrolments}
    for account in {student.user_id for student in students.values()}:
        for assignment in find(account, moment):
            if student := students.get(assignment.course_id):
                assignment.course = student.course
                yield student, assignment


@Prepared
def _reviews_by(assignment: Given, student: Given, quota: Given) -> QuerySet[Assessment]:
    mine = Assessment.objects.filter(assignment=assignment, reviewer=student).exclude(status=Status.WITHDRAWN)
    without_words = with_counts(mine, quota).defer("comment", "inline_comments", "staff_note")
    return in_reviewers_order(without_words.select_related("rating", "problem_report"))


@Prepared
def _samples_tried(assignment: Given, student: Given) -> QuerySet[Submission]:
    theirs = Q(assessments__reviewer=student, assessments__kind=Kind.PRACTICE)
    samples = Submission.objects.filter(pk__in=graded_samples(assignment)).order_by("pk").defer("text")
    joined: QuerySet[Any] = samples.annotate(attempt=FilteredRelation("assessments", condition=theirs))
    return joined.select_related("attempt")


def _is_running(user: Given, now: Given) -> Q:
    reopened = Assessment.objects.filter(reviewer__user=user, open_until__gt=now)
    extended = Extension.objects.filter(Q(submit_due__gt=now) | Q(review_due__gt=now), enrolment__user=user)
    return Q(imported=False) & (
        Q(phase__in=(Phase.SUBMITTING, Phase.REVIEWING))
        | Q(phase=Phase.DRAFT, opens_at__lte=now)
        | Q(pk__in=reopened.values("assignment"))
        | Q(pk__in=extended.values("assignment"), phase=Phase.CLOSED)
    )


@Prepared
def _assignments_in(course: Given, user: Given, now: Given) -> QuerySet[Any]:
    return Assignment.objects.filter(course=course).annotate(is_running=_is_running(user, now))


@Prepared
def _running_for(user: Given, now: Given) -> QuerySet[Assignment]:
    return Assignment.objects.filter(_is_running(user, now), course__enrolments__user=user)


@Prepared
def _released_for(user: Given, since: Given) -> QuerySet[Assignment]:
    sheets = MarkSheet.objects.filter(assignment=OuterRef("pk"), stage=MarkSheet.Stage.RELEASED, created_at__gte=since)
    return Assignment.objects.filter(Exists(sheets), course__enrolments__user=user).only("title", "course")
