"""Reminding students who are behind and can still catch up."""

from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from peergrade.courses.actions import notices
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Reminder
from peergrade.courses.queries.allocation.pairs import OPEN, how_many, reviews_by
from peergrade.courses.queries.allocation.progress import behind
from peergrade.courses.queries.assignments.deadlines import is_ahead

Phase = Assignment.Phase
REST_HOURS = 12


@dataclass(frozen=True)
class Sent:
    reminded: int
    too_soon: int
    no_address: int


@transaction.atomic
def remind(
    assignment: Assignment, student: Enrolment | None = None, *, among: QuerySet[Enrolment] | None = None
) -> Sent:
    """Email one student, or everyone `among` these who is behind. Nobody gets two within REST_HOURS."""
    catch_up(assignment)
    if assignment.imported or assignment.phase in (Phase.DRAFT, Phase.RELEASED):
        raise Refused("This assignment is not open to students, so there is nothing to remind them of.")
    if assignment.live:
        raise Refused("Talks are rated as they are given, so there is nothing to remind students of.")
    now = timezone.now()
    takes_work = assignment.phase == Phase.SUBMITTING or (
        assignment.phase == Phase.REVIEWING
        and (assignment.late_policy == Assignment.LatePolicy.ACCEPT or is_ahead(assignment.submit_due, now))
    )
    extended = Exists(assignment.extensions.filter(enrolment=OuterRef("pk"), submit_due__gt=now))
    can_hand_in = Q(work=None) if takes_work else Q(extended, work=None)
    doable = OPEN | Q(ended=Assessment.Ended.EXPIRED) if assignment.phase == Phase.REVIEWING else OPEN
    people = behind(assignment).filter(can_hand_in | Q(Exists(reviews_by(assignment, "pk").filter(doable))))
    if among is not None:
        people = people.filter(pk__in=among.values("pk"))
    if student:
        people = people.filter(pk=student.pk)
    rows = list(
        people.values_list("pk", "email", "reminded", "due", "done", how_many(reviews_by(assignment, "pk"), doable))
    )
    if not rows:
        raise Refused("There is nobody to remind: nobody who is behind can still catch up.")

    rested = now - timedelta(hours=REST_HOURS)
    owed: dict[int, list[int]] = {}
    too_soon = no_address = 0
    for pk, email, reminded, due, done, can_do in rows:
        if not email:
            no_address += 1
        elif reminded and reminded > rested:
            too_soon += 1
        else:
            owed.setdefault(min(due - done, can_do), []).append(pk)
    for reviews, students in owed.items():
        _send(assignment, students, reviews)
    reminders = [Reminder(assignment=assignment, enrolment_id=pk, sent_at=now) for pks in owed.values() for pk in pks]
    Reminder.objects.bulk_create(
        reminders, 500, update_conflicts=True, update_fields=["sent_at"], unique_fields=["assignment", "enrolment"]
    )
    return Sent(len(reminders), too_soon, no_address)


def _send(assignment: Assignment, students: list[int], reviews: int) -> None:
    if reviews:
        left = "1 review" if reviews == 1 else f"{reviews} reviews"
        news = f"You have {left} left to do. Your reviewing mark is scaled by the share that you do."
        notices.tell(assignment, students, f"{left} left to do", news, "review_due")
    else:
        news = "You have not handed in your work yet. You are given work to review only once you have."
        notices.tell(assignment, students, "your work is not in yet", news, "submit_due")
