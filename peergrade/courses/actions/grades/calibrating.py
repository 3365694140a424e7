"""Drawing work for staff to grade, and choosing whether their grades correct the rest."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Q

from mechanisms.core.calibration import FEWEST_CHECKS
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, SpotCheck
from peergrade.courses.queries.allocation.progress import has_staff_grade
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.grades import random_checks
from peergrade.courses.queries.marks.reports import counted_reviews


@transaction.atomic
def draw(assignment: Assignment, actor: Enrolment | None, waiting: int = random_checks.ROUND) -> None:
    """Draw until this many pieces are waiting for a grade, so that asking twice draws once."""
    lock_assignment(assignment)
    if not reviewing_has_begun(assignment):
        raise Refused("Work can be drawn once reviewing starts, as it can be replaced until then.")
    already = random_checks.drawn_work(assignment).filter(~has_staff_grade()).count()
    if drawn := random_checks.next_draw(assignment, waiting - already):
        SpotCheck.objects.bulk_create(SpotCheck(submission_id=pk) for pk in drawn)
        audit.record(assignment, actor, "checks-drawn", f"Drew work at random for staff to grade ({len(drawn)}).")
    elif not already:
        raise Refused("There is no reviewed work left to draw.")


@transaction.atomic
def say_how_chosen(
    assignment: Assignment, actor: Enrolment | None, *, at_random: bool, submissions: Collection[int] | None = None
) -> None:
    """For work that staff chose and graded elsewhere: these submissions, or else the grades from a file that nobody
    has answered for. With none of those, it changes the earlier answers. Work that was drawn here stays drawn."""
    lock_assignment(assignment)
    elsewhere = counted_reviews(assignment, Assessment.Kind.STAFF).filter(
        Q(submission__spot_check=None) | Q(submission__spot_check__grade__isnull=False), submission__is_sample=False
    )
    if submissions is not None:
        grades = elsewhere.filter(submission__in=submissions)
    elif not (grades := random_checks.grades_of_unknown_choice(assignment)).exists():
        grades = elsewhere.exclude(submission__spot_check=None)
    rows = [
        SpotCheck(submission_id=work, grade_id=grade, at_random=at_random)
        for work, grade in grades.values_list("submission", "pk")
    ]
    if not rows:
        raise Refused("There are no staff grades from elsewhere to say that of.")
    SpotCheck.objects.bulk_create(
        rows, 500, update_conflicts=True, unique_fields=["submission"], update_fields=["at_random", "grade"]
    )
    how = "a random sample" if at_random else "not a random sample"
    audit.record(assignment, actor, "checks-declared", f"Said that staff grades ({len(rows):,}) were {how}.")
    request_refresh(assignment.course, assignment)


@transaction.atomic
def set_correction(assignment: Assignment, actor: Enrolment | None, *, applied: bool) -> None:
    """Changes provisional grades only; students see it when grades are next released."""
    lock_assignment(assignment)
    if assignment.calibrated == applied:
        return
    if applied and (checks := _checks_so_far(assignment)) < FEWEST_CHECKS:
        raise Refused(
            f"A correction takes {FEWEST_CHECKS} pieces of reviewed work, drawn at random and graded by staff. "
            f"So far there {'is' if checks == 1 else 'are'} {checks}."
        )
    assignment.calibrated = applied
    assignment.save(update_fields=["calibrated", "updated_at"])
    summary = f"{'Applied' if applied else 'Removed'} the correction of the peers' grades."
    audit.record(assignment, actor, "correction", summary)
    request_refresh(assignment.course, assignment)


def _checks_so_far(assignment: Assignment) -> int:
    reviewed = counted_reviews(assignment).values("submission")
    return random_checks.random_grades(assignment).filter(submission__in=reviewed).count()
