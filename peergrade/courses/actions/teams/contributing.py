"""Teammates rate each other's contribution, and staff decide what it means for each member's grade."""

from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Contribution, Enrolment
from peergrade.courses.queries.teams.contributions import teammates_to_rate, why_no_rating

LONGEST_COMMENT = 2000
HIGHEST_FACTOR = 2


@transaction.atomic
def rate_teammates(assignment: Assignment, student: Enrolment, ratings: Mapping[int, tuple[int, str]]) -> None:
    """`ratings` gives a share and a comment for every teammate, by enrolment id. They replace any before."""
    lock_assignment(assignment)
    if why_not := why_no_rating(assignment, student):
        raise Refused(why_not)
    teammates = {part.enrolment_id: part for part in teammates_to_rate(assignment, student)}
    if ratings.keys() != teammates.keys():
        raise Refused("Rate each of your teammates, and nobody else.")
    rater = assignment.authorships.get(enrolment=student)
    for pk, (share, comment) in ratings.items():
        if share not in Contribution.Share.values:
            raise Refused("Choose a share from 1 to 5.", "share")
        comment = clean_text(comment, "comment", "The comment", LONGEST_COMMENT)
        values = {"share": share, "comment": comment, "updated_at": timezone.now()}
        Contribution.objects.update_or_create(rater=rater, member=teammates[pk], defaults=values)


@transaction.atomic
def set_factors(assignment: Assignment, actor: Enrolment | None, factors: Mapping[Enrolment, float]) -> int:
    """Changes provisional grades only; students see it at the next release. Returns how many changed."""
    lock_assignment(assignment)
    changed = 0
    for student, factor in factors.items():
        if not 0 <= factor <= HIGHEST_FACTOR:
            raise Refused(f"Give a factor from 0 to {HIGHEST_FACTOR}.", "factor")
        part = assignment.authorships.filter(enrolment=student, submission__team__isnull=False).first()
        if part is None:
            raise Refused(f"{student} has no share in a team's work in this assignment.", "student")
        if factor != part.factor:
            summary = f"Changed a team member's factor from {part.factor:g} to {factor:g}."
            audit.record(assignment, actor, "factor", summary, student=student)
            part.factor = factor
            part.save(update_fields=["factor"])
            assignment.submissions.filter(pk=part.submission_id).update(updated_at=timezone.now())
            changed += 1
    if changed:
        request_refresh(assignment.course, assignment)
    return changed
