"""Who is behind, and what lacks reviews. For staff, except `standing_of`."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, Greatest, Least

from peergrade.courses.models import Assessment, Assignment, Enrolment, ProblemReport
from peergrade.courses.queries import allocation as find
from peergrade.courses.queries.allocation import DONE, HELD, OPEN, how_many

Status = Assessment.Status
COUNTED = Q(status=Status.SUBMITTED)


@dataclass(frozen=True)
class Totals:
    students: int
    handed_in: int
    late: int
    done: int
    started: int
    not_started: int
    missed: int

    @property
    def reviews(self) -> int:
        return self.done + self.started + self.not_started + self.missed


@dataclass(frozen=True)
class Standing:
    """What one student may be told about their own reviewing. `due` is counted as their mark counts it."""

    handed_in: bool
    held_back: bool
    due: int
    done: int
    open: int
    expired: int
    class_is_small: bool
    awaits_reviews: bool

    @property
    def owed(self) -> int:
        return self.due - self.done

    @property
    def has_extra(self) -> bool:
        return self.open > self.owed


def totals(assignment: Assignment) -> Totals:
    work = _work(assignment).aggregate(all=Count("pk"), late=Count("pk", filter=Q(days_late__gt=0)))
    reviews = dict(find.peer_reviews(assignment).order_by().values_list("status").annotate(Count("pk")))
    return Totals(
        students=_students(assignment).count(),
        handed_in=work["all"],
        late=work["late"],
        done=sum(reviews.get(status, 0) for status in Assessment.DONE),
        started=reviews.get(Status.STARTED, 0),
        not_started=reviews.get(Status.ASSIGNED, 0),
        missed=reviews.get(Status.MISSED, 0),
    )


def students_in(assignment: Assignment) -> QuerySet[Any]:
    """Current students, each with `work` (its id), `days_late`, `due`, `done`, `extended` and `reminded`."""
    theirs = find.reviews_by(assignment, "pk")
    work = assignment.submissions.filter(author=OuterRef("pk"))
    return (
        _students(assignment)
        .annotate(
            work=Subquery(work.values("pk")),
            days_late=Subquery(work.values("days_late")),
            done=how_many(theirs, DONE),
            extended=Exists(assignment.extensions.filter(enrolment=OuterRef("pk"))),
            reminded=Subquery(assignment.reminders.filter(enrolment=OuterRef("pk")).values("sent_at")),
        )
        .annotate(due=Greatest("done", Least(how_many(theirs, HELD), Value(assignment.reviews_per_student))))
    )


def behind(assignment: Assignment) -> QuerySet[Any]:
    owes_reviews = Q(done__lt=F("due"))
    return students_in(assignment).filter(owes_reviews if assignment.imported else owes_reviews | Q(work=None))


def work_in(assignment: Assignment) -> QuerySet[Any]:
    """Submissions, each with `finished`, `started`, `not_started` and `staff_graded`."""
    reviews = find.reviews_of("pk")
    return (
        _work(assignment)
        .select_related("author")
        .defer("text")
        .annotate(
            finished=how_many(reviews, COUNTED),
            started=how_many(reviews, Q(status=Status.STARTED)),
            not_started=how_many(reviews, Q(status=Status.ASSIGNED)),
            staff_graded=has_staff_grade(),
        )
    )


def lacking_reviews(assignment: Assignment) -> QuerySet[Any]:
    """Work with too few finished reviews to compare, and no staff grade."""
    enough = find.ENOUGH_TO_COMPARE
    if not assignment.imported:
        enough = min(enough, max(find.quota(assignment), 1))
    return work_in(assignment).filter(finished__lt=enough, staff_graded=False)


def reported_work(assignment: Assignment) -> QuerySet[Any]:
    """Work that reviewers could not read, until it is replaced or staff grade it.

    Each has its `reports`, and `stuck`: the reporters who still hold it, and need staff to move them.
    """
    since = Coalesce("submission__submitted_at", "submission__created_at")
    recent = Q(problem_report__created_at__gte=since)
    reported = ProblemReport.objects.filter(assessment__assignment=assignment).values("assessment__submission")
    reviews = find.reviews_of("pk")
    work = _work(assignment).filter(pk__in=reported).select_related("author").defer("text")
    work = work.annotate(reports=how_many(reviews, recent), stuck=how_many(reviews, recent & OPEN))
    return work.filter(Q(~has_staff_grade(), reports__gt=0) | Q(stuck__gt=0)).order_by("-stuck", "-reports", "pk")


def has_staff_grade() -> Exists:
    return Exists(Assessment.objects.filter(COUNTED, submission=OuterRef("pk"), kind=Assessment.Kind.STAFF))


def standing_of(assignment: Assignment, student: Enrolment) -> Standing:
    work = assignment.submissions.filter(author=student)
    counts = (
        find.peer_reviews(assignment)
        .filter(reviewer=student)
        .aggregate(
            held=Count("pk", filter=HELD),
            done=Count("pk", filter=DONE),
            open=Count("pk", filter=OPEN),
            expired=Count("pk", filter=Q(status=Status.MISSED, ended=Assessment.Ended.EXPIRED)),
        )
    )
    assessed = Assessment.objects.filter(
        COUNTED, submission__in=work, kind__in=(Assessment.Kind.PEER, Assessment.Kind.STAFF)
    )
    handed_in = work.exists()
    return Standing(
        handed_in=handed_in,
        held_back=work.exclude(held=None).exists(),
        due=max(counts["done"], min(counts["held"], assignment.reviews_per_student)),
        done=counts["done"],
        open=counts["open"],
        expired=counts["expired"],
        class_is_small=find.quota(assignment) < assignment.reviews_per_student,
        awaits_reviews=handed_in and not assessed.exists(),
    )


def _students(assignment: Assignment) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT, dropped=False)


def _work(assignment: Assignment) -> QuerySet[Any]:
    return assignment.submissions.filter(Q(author=None) | Q(author__dropped=False), is_sample=False)
