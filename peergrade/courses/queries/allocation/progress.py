"""Who is behind, and what lacks reviews. For staff."""

from typing import Any

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, When, Window
from django.db.models.functions import Coalesce

from mechanisms.bulk import read_ids
from peergrade.courses.models import Assessment, Assignment, Enrolment, ProblemReport, Submission
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.queries.allocation.pairs import CREDITED, HELD, how_many
from peergrade.courses.queries.marks.effort import has_skipped
from peergrade.courses.queries.people.class_list import not_current
from peergrade.courses.queries.reviews.own_work import among
from peergrade.courses.queries.reviews.quota import owes_reviews, reviews_due
from peergrade.courses.queries.submissions.authors import OWN_DAYS_LATE

Status = Assessment.Status
PEER = Assessment.Kind.PEER
COUNTED = Q(status=Status.SUBMITTED)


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


def must_hand_in(assignment: Assignment) -> bool:
    """Whether a student with no work is behind."""
    return not (assignment.imported or assignment.live)


def behind(assignment: Assignment) -> QuerySet[Any]:
    """The reviews are grouped once, which is far quicker than counting each student's own."""
    owes = owes_reviews(assignment)
    if must_hand_in(assignment):
        owes |= ~Q(pk__in=assignment.authorships.values("enrolment"))
    return students_in(assignment).filter(owes).exclude(pk__in=assignment.excusals.values("enrolment"))


def with_review_counts(work: QuerySet[Submission]) -> QuerySet[Any]:
    """Each with `finished`, `started`, `not_started` and `staff_graded`."""
    reviews = find.reviews_of("pk")
    return (
        work.select_related("author", "team")
        .defer("text")
        .annotate(
            finished=how_many(reviews, COUNTED),
            started=how_many(reviews, Q(status=Status.STARTED)),
            not_started=how_many(reviews, Q(status=Status.ASSIGNED)),
            staff_graded=has_staff_grade(),
        )
    )


def done_and_started(assignment: Assignment) -> dict[str, int]:
    reviews = find.peer_reviews(assignment)
    # Apart, so that nearly all are counted from an index.
    done = reviews.filter(COUNTED).count() + reviews.filter(CREDITED, status=Status.EXCLUDED).count()
    return {"done": done, "started": reviews.filter(status=Status.STARTED).count()}


def enough_reviews(assignment: Assignment) -> int:
    """Work with fewer finished reviews, and no staff grade, lacks some."""
    if assignment.imported:
        return find.ENOUGH_TO_COMPARE
    return min(find.ENOUGH_TO_COMPARE, max(find.quota(assignment), 1))


def reported_work(assignment: Assignment) -> QuerySet[Any]:
    """Work that reviewers could not read, until it is replaced or staff grade it.

    Each has its `reports`, and `stuck`: the reporters who still hold it, and need staff to move them.
    """
    # Reports are rare. Told which work they are about, the database need not read the rest.
    reports = ProblemReport.objects.filter(assessment__assignment=assignment)
    reported = read_ids(reports, "assessment__submission")[0]
    work = among(work_of_class(assignment), "pk", reported).filter(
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


def first_few(rows: QuerySet[Any], most: int) -> list[Any]:
    """Each has the number of rows `in_all`, which saves a second query."""
    return list(rows.annotate(in_all=Window(Count("*")))[:most])


def has_staff_grade() -> Exists:
    return Exists(Assessment.objects.filter(COUNTED, submission=OuterRef("pk"), kind=Assessment.Kind.STAFF))


def students_of_class(assignment: Assignment) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT, dropped=False)


def work_of_class(assignment: Assignment) -> QuerySet[Submission]:
    dropped = Enrolment.objects.filter(course=assignment.course_id, dropped=True)
    work = assignment.submissions.filter(is_sample=False).exclude(author__in=dropped)
    return work.filter(Q(team=None) | Q(has_current_author(assignment))) if assignment.team_set_id else work


def has_current_author(assignment: Assignment) -> Exists:
    current = assignment.authorships.exclude(enrolment__in=not_current(assignment.course_id))
    return Exists(current.filter(submission=OuterRef("pk")))
