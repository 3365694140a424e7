"""Whether a course's provisional results still have work coming."""

from django.db.models import Exists, OuterRef

from peergrade.courses.models import Course, Scoring, ScoringState
from peergrade.courses.queries.marks.scoring import course_is_scoring


def is_settled(course: Course) -> bool:
    """Ask before reading results. The steps are read in the order that work flows, so none can slip between."""
    if course.imports.filter(status__in=Scoring.UNFINISHED).exists():
        return False
    scored = Scoring.objects.filter(
        assignment=OuterRef("assignment"), revision=OuterRef("revision"), trial__isnull=True
    )
    unseen = ScoringState.objects.filter(~Exists(scored), assignment__course=course, unseen_since__isnull=False)
    return not unseen.exists() and not course_is_scoring(course)
