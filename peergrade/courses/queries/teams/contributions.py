"""What teammates say of each other's contribution, and the factor that it suggests to staff."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean

from django.db.models import Prefetch, QuerySet

from peergrade.courses.models import Assignment, Authorship, Contribution, Enrolment, Submission
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.submissions.authors import CURRENT

# One rating is one person's word, and a factor made from it would tell the member what they said.
FEWEST_RATINGS = 2
# A member who did nothing would otherwise hand their teammates a windfall.
HIGHEST_SUGGESTED = 1.1
# Ratings that differ by less than this say nothing.
NEAR_ONE = 0.05


@dataclass(frozen=True)
class Member:
    part: Authorship
    ratings: list[Contribution]
    has_rated: bool
    mean: float | None
    suggested: float | None

    @property
    def ratings_differ(self) -> bool:
        shares = [rating.share for rating in self.ratings]
        return bool(shares) and max(shares) - min(shares) >= 2


def suggest_factors(means: Sequence[float]) -> list[float]:
    """Each member's mean rating over the team's, so a team that rates everyone alike is left alone."""
    ratios = [mean / fmean(means) for mean in means]
    return [1.0 if abs(ratio - 1) <= NEAR_ONE else round(min(ratio, HIGHEST_SUGGESTED), 2) for ratio in ratios]


def with_ratings(work: QuerySet[Submission]) -> QuerySet[Submission]:
    """Loads what `members_of_work` reads, for a list."""
    ratings = Contribution.objects.select_related("rater__enrolment").order_by("rater__enrolment__sort_name", "rater")
    parts = Authorship.objects.select_related("enrolment").order_by("enrolment__sort_name", "enrolment")
    return work.prefetch_related(Prefetch("authorships", parts.prefetch_related(Prefetch("ratings_received", ratings))))


def members_of_work(work: Submission, known: Collection[int] | None = None) -> list[Member]:
    """For staff only. With `known`, only the members with those enrolment ids are listed."""
    received = {part: list(part.ratings_received.all()) for part in work.authorships.all()}
    raters = {rating.rater_id for ratings in received.values() for rating in ratings}
    means = {part: fmean(rating.share for rating in ratings) for part, ratings in received.items() if ratings}
    rated = [part for part in means if len(received[part]) >= FEWEST_RATINGS and not part.enrolment.dropped]
    factors = dict(zip(rated, suggest_factors([means[part] for part in rated]), strict=True))
    return [
        Member(part, ratings, part.pk in raters, means.get(part), factors.get(part))
        for part, ratings in received.items()
        if known is None or part.enrolment_id in known
    ]


def teammates_to_rate(assignment: Assignment, student: Enrolment) -> QuerySet[Authorship]:
    parts = Authorship.objects.filter(
        CURRENT, submission__authorships__assignment=assignment, submission__authorships__enrolment=student
    )
    return parts.exclude(enrolment=student).select_related("enrolment").order_by("enrolment__sort_name", "enrolment")


def ratings_by(assignment: Assignment, student: Enrolment) -> QuerySet[Contribution]:
    return Contribution.objects.filter(rater__assignment=assignment, rater__enrolment=student).select_related("member")


def why_no_rating(assignment: Assignment, student: Enrolment) -> str:
    """Empty if they may rate their teammates now."""
    if not (assignment.team_set_id and assignment.rate_teammates):
        return "Teammates do not rate each other in this assignment."
    phase = phase_now(assignment)
    if phase == Assignment.Phase.RELEASED:
        return "Results have been released, so ratings can no longer change."
    if phase not in (Assignment.Phase.REVIEWING, Assignment.Phase.CLOSED):
        return "You can rate your teammates once reviewing has started."
    if not teammates_to_rate(assignment, student).exists():
        return "You have no teammates to rate in this assignment."
    return ""
