"""Everyone in a course is asked to rate each talk, so two records of one student are both asked."""

from collections.abc import Mapping

from django.db.models import Exists, OuterRef, Q

from mechanisms.bulk import batches
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.models import Answer, Assessment, Authorship, Course

# Matches the ratings that someone was asked for and never began.
BLANK_RATING = Q(assignment__live=True, comment="") & ~Q(Exists(Answer.objects.filter(assessment=OuterRef("pk"))))


def drop_spare_ratings(course: Course, survivor_of: Mapping[int, int]) -> None:
    """Before a merge: blank ratings of a talk that the other record holds too, or gave. It maps both records' ids."""
    days = list(course.assignments.filter(live=True))
    taken: set[tuple[int, int]] = set()
    rows: list[tuple[bool, bool, int, int, int, int]] = []
    for ids in batches(list(survivor_of)) if days else ():
        given = Authorship.objects.filter(assignment__in=days, enrolment__in=ids).values_list("enrolment", "submission")
        taken |= {(survivor_of[person], talk) for person, talk in given}
        ratings = Assessment.objects.filter(assignment__in=days, kind=Assessment.Kind.PEER, reviewer__in=ids)
        ratings = ratings.annotate(is_blank=BLANK_RATING, is_withdrawn=Q(status=Assessment.Status.WITHDRAWN))
        rows += ratings.values_list("is_blank", "is_withdrawn", "pk", "reviewer", "submission", "assignment")
    spare = []
    for is_blank, _, pk, person, talk, _ in sorted(rows):
        if is_blank and (survivor_of[person], talk) in taken:
            spare.append(pk)
        taken.add((survivor_of[person], talk))
    for ids in batches(spare):
        Assessment.objects.filter(pk__in=ids).delete()
    for day in course.assignments.filter(pk__in={row[-1] for row in rows}):
        note_change(day)
