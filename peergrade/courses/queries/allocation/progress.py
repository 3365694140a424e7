"""Who is behind, and what lacks reviews. For staff."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Case, Count, Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce

from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation.pairs import CREDITED, HELD, THROWN_OUT, how_many
from peergrade.courses.queries.marks.effort import has_skipped
from peergrade.courses.queries.reviews.quota import owes_reviews, reviews_due
from peergrade.courses.queries.submissions.authors import OWN_DAYS_LATE, current_authors

Status = Assessment.Status
PEER = Assessment.Kind.PEER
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
    thrown_out: int

    @property
    def reviews(self) -> int:
        return self.done + self.started + self.not_started + self.missed + self.thrown_out


def totals(assignment: Assignment, scope: Scope = WHOLE_CLASS) -> Totals:
    """A section's reviews are those that its students write."""
    work = scope.narrow(work_of_class(assignment)).aggregate(
        all=Count("pk"), late=Count("pk", filter=Q(days_late__gt=0))
    )
    students, theirs = scope.narrow(students_of_class(assignment)), find.peer_reviews(assignment)
    theirs = theirs if scope.is_whole else theirs.filter(reviewer__in=students)
    reviews = dict(theirs.order_by().values_list("status").annotate(n=Count("*")))
    thrown_out = theirs.filter(THROWN_OUT).count() if Status.EXCLUDED in reviews else 0
    return Totals(
        students=students.count(),
        handed_in=work["all"],
        late=work["late"],
        done=sum(reviews.get(status, 0) for status in Assessment.DONE) - thrown_out,
        started=reviews.get(Status.STARTED, 0),
        not_started=reviews.get(Status.ASSIGNED, 0),
        missed=reviews.get(Status.MISSED, 0),
        thrown_out=thrown_out,
    )


def students_in(assignment: Assignment) -> QuerySet[Any]:
    """Current students, each with `work` (its id), `days_late`, `due`, `done`, `extended` and `reminded`.

    `excused` owe no more. `skipped` were given no reviews, though their mark counts a full set as not done.
    """
    theirs = find.reviews_by(assignment, "pk")
    work = assignment.authorships.filter(enrolment=OuterRef("pk"))
    return (
        students_of_class(assignment)
        .annotate(
            work=Subquery(work.values("submission")),
            days_late=Subquery(work.values(days=OWN_DAYS_LATE)),
            done=how_many(theirs, CREDITED),
            excused=Exists(assignment.excusals.filter(enrolment=OuterRef("pk"))),
            skipped=Case(When(has_skipped(assignment), then=True), default=False),
            extended=Exists(assignment.extensions.personal().filter(enrolment=OuterRef("pk"))),
            reminded=Subquery(assignment.reminders.filter(enrolment=OuterRef("pk")).values("sent_at")),
        )
        .annotate(
            due=Case(
                When(excused=True, then="done"), default=reviews_due(how_many(theirs, HELD), F("done"), assignment)
            )
        )
    )


def is_behind(assignment: Assignment) -> Q:
    """For students. The reviews are grouped once, which is far quicker than counting each student's own."""
    owes = owes_reviews(assignment)
    authors = assignment.authorships.values("enrolment")
    excused = Q(pk__in=assignment.excusals.values("enrolment"))
    return (owes if assignment.imported or assignment.live else owes | ~Q(pk__in=authors)) & ~excused


def behind(assignment: Assignment) -> QuerySet[Any]:
    return students_in(assignment).filter(is_behind(assignment))


def with_reviews_done(assignment: Assignment, students: QuerySet[Enrolment]) -> QuerySet[Any]:
    """Adds `done` for sorting a whole class, where a join beats a subquery for each student."""
    theirs = Q(assessments__assignment=assignment, assessments__kind=PEER, assessments__status__in=Assessment.DONE)
    theirs &= Q(assessments__status=Status.SUBMITTED) | Q(assessments__undone_reason="")
    return students.alias(review=FilteredRelation("assessments", condition=theirs)).annotate(
        done=Count("review__status")
    )


def work_in(assignment: Assignment) -> QuerySet[Any]:
    """Submissions, each with `finished`, `started`, `not_started` and `staff_graded`."""
    reviews = find.reviews_of("pk")
    return (
        work_of_class(assignment)
        .select_related("author", "team")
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
    finished = assignment.assessments.filter(COUNTED).values("submission")
    reviewed = finished.filter(kind=PEER).alias(reviews=Count("*")).filter(reviews__gte=enough)
    return (
        work_of_class(assignment).exclude(pk__in=reviewed).exclude(pk__in=finished.filter(kind=Assessment.Kind.STAFF))
    )


def with_reviews_received(assignment: Assignment, work: QuerySet[Submission]) -> QuerySet[Any]:
    """Adds `finished` and `started` for sorting a whole class's work."""
    begun = Q(assessments__assignment=assignment, assessments__kind=PEER)
    begun &= Q(assessments__status__in=(Status.SUBMITTED, Status.STARTED))
    return work.alias(review=FilteredRelation("assessments", condition=begun)).annotate(
        finished=Count("review__status", filter=Q(review__status=Status.SUBMITTED)),
        started=Count("review__status", filter=Q(review__status=Status.STARTED)),
    )


def reported_work(assignment: Assignment) -> QuerySet[Any]:
    """Work that reviewers could not read, until it is replaced or staff grade it.

    Each has its `reports`, and `stuck`: the reporters who still hold it, and need staff to move them.
    """
    work = work_of_class(assignment).filter(
        assessments__assignment=assignment,
        assessments__kind=PEER,
        assessments__problem_report__created_at__gte=Coalesce("submitted_at", "created_at"),
    )
    work = work.prefetch_related("author", "team").only("author", "team", "external_id", "assignment")
    work = work.annotate(reports=Count("*"), stuck=Count("pk", filter=Q(assessments__status__in=Assessment.OPEN)))
    return work.filter(Q(~has_staff_grade()) | Q(stuck__gt=0)).order_by("-stuck", "-reports", "pk")


def notes_for_staff(assignment: Assignment) -> QuerySet[Any]:
    """Finished reviews that have one, latest first."""
    noted = find.peer_reviews(assignment).filter(find.DONE).exclude(staff_note="")
    return noted.prefetch_related("submission__author", "submission__team").order_by("-updated_at", "pk")


def has_staff_grade() -> Exists:
    return Exists(Assessment.objects.filter(COUNTED, submission=OuterRef("pk"), kind=Assessment.Kind.STAFF))


def students_of_class(assignment: Assignment) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT, dropped=False)


def work_of_class(assignment: Assignment) -> QuerySet[Submission]:
    dropped = Enrolment.objects.filter(course=assignment.course_id, dropped=True)
    work = assignment.submissions.filter(is_sample=False).exclude(author__in=dropped)
    return work.filter(Q(team=None) | Q(Exists(current_authors()))) if assignment.team_set_id else work
