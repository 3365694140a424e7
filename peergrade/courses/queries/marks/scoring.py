"""Where an assignment's scoring stands, and what it still needs."""

from dataclasses import dataclass
from math import ceil

from django.db.models import Count, Q, QuerySet

from mechanisms.models import Job
from peergrade.courses.models import Assessment, Assignment, Course, MarkRefresh, MarkSheet, Scoring, ScoringState
from peergrade.courses.queries.marks.reports import counted_reviews

IN_PROGRESS = Q(status__in=Job.UNFINISHED) | Q(run__status__in=Job.UNFINISHED)


@dataclass(frozen=True)
class Readiness:
    shared_submissions: int
    shared_needed: int
    reviews_done: int
    reviews_allotted: int
    reviews_needed: int

    @property
    def submissions_short(self) -> int:
        return max(self.shared_needed - self.shared_submissions, 0)

    @property
    def reviews_short(self) -> int:
        return max(self.reviews_needed - self.reviews_done, 0)

    @property
    def is_ready(self) -> bool:
        return not self.submissions_short and not self.reviews_short


@dataclass(frozen=True)
class ScoringStatus:
    sheet: MarkSheet | None
    in_progress: bool
    # Reviews or settings have changed since the provisional marks were made.
    out_of_date: bool
    failure: str


def readiness(assignment: Assignment) -> Readiness:
    reviews = Assessment.objects.filter(assignment=assignment, kind=Assessment.Kind.PEER)
    counts = dict(reviews.values_list("status").annotate(n=Count("*")))
    done = sum(counts.get(status, 0) for status in Assessment.DONE)
    shared = counted_reviews(assignment).values("submission").annotate(n=Count("*")).filter(n__gte=2).count()
    # A missed review has moved to someone else, so counting it would count that review twice.
    allotted = done + sum(counts.get(status, 0) for status in Assessment.OPEN)
    needed = ceil(allotted * assignment.min_percent_done / 100)
    return Readiness(shared, assignment.min_submissions, done, allotted, needed)


def scorings_of(assignment: Assignment) -> QuerySet[Scoring]:
    """Newest first, without trials."""
    return Scoring.objects.filter(assignment=assignment, trial__isnull=True).select_related("run").order_by("-pk")


def current_scoring(assignment: Assignment) -> Scoring | None:
    """The finished run that saw the most changes, whichever order the runs finished in."""
    return scorings_of(assignment).filter(run__status=Job.Status.DONE).order_by("-revision", "-pk").first()


def revision_of(assignment: Assignment) -> int:
    return ScoringState.objects.filter(assignment=assignment).values_list("revision", flat=True).first() or 0


def scoring_status(assignment: Assignment) -> ScoringStatus:
    # Read in the order that the work flows, so that a step finishing meanwhile cannot make it look idle.
    scorings = scorings_of(assignment)
    running = scorings.filter(IN_PROGRESS).exists()
    refreshes = MarkRefresh.objects.filter(Q(assignment=assignment) | Q(assignment=None), course=assignment.course_id)
    refreshing = refreshes.filter(status__in=Job.UNFINISHED, is_total=False).exists()
    sheets = MarkSheet.objects.select_related("scoring__run")
    sheet = sheets.filter(assignment=assignment, stage=MarkSheet.Stage.PROVISIONAL).first()
    latest = scorings.first()
    last_of_each_kind = {one.is_total: one for one in refreshes.order_by("pk")}
    last_jobs = (latest.job if latest else None, *last_of_each_kind.values())
    return ScoringStatus(
        sheet=sheet,
        in_progress=running or refreshing,
        out_of_date=bool(sheet and sheet.scoring and sheet.scoring.revision != revision_of(assignment)),
        failure=next((job.error for job in last_jobs if job and job.status == Job.Status.FAILED), ""),
    )


def course_is_scoring(course: Course) -> bool:
    return _has_a_run_coming(course) or course.mark_refreshes.filter(status__in=Job.UNFINISHED).exists()


def parts_are_coming(course: Course) -> bool:
    """Whether some assignment is about to get a new provisional sheet."""
    return _has_a_run_coming(course) or course.mark_refreshes.filter(status__in=Job.UNFINISHED, is_total=False).exists()


def _has_a_run_coming(course: Course) -> bool:
    return Scoring.objects.filter(IN_PROGRESS, assignment__course=course, trial__isnull=True).exists()
