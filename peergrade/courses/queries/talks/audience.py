"""Who hears which talk, and where one student stands. Speakers are named to the class; raters never are."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Talk
from peergrade.courses.queries.allocation.pairs import HELD, peer_reviews
from peergrade.courses.queries.allocation.pools import pool_of_reviewer, pool_of_work
from peergrade.courses.queries.allocation.progress import students_of_class
from peergrade.courses.queries.assignments.deadlines import deadlines_given, phase_now
from peergrade.courses.queries.assignments.own_part import OwnPart, own_part
from peergrade.courses.queries.sections.pools import pool_of_a_submission, students_of_pool
from peergrade.courses.queries.submissions.authors import too_close
from peergrade.courses.queries.talks.running_order import Slot, slots_for_audience, work_of
from peergrade.courses.queries.talks.timing import ON_NOW, still_to_rate


@dataclass(frozen=True)
class Seat:
    """One talk, as one student may know it."""

    slot: Slot
    is_own: bool
    rating: Assessment | None
    may_rate: bool
    # They came into the course after it was opened.
    may_join: bool


def audience_of(talk: Talk) -> list[int]:
    """The students who are asked to rate it: the class or the talk's section, less its speakers and their team."""
    assignment, section = talk.assignment, pool_of_work(talk.submission).key
    students = students_of_class(assignment).exclude(_known_only_from_a_file())
    if section is not None:
        students &= students_of_pool(assignment, section)
    speakers = {student for student, _ in too_close(assignment, work=[talk.submission_id])}
    return [pk for pk in students.order_by("pk").values_list("pk", flat=True) if pk not in speakers]


def work_heard_by(assignment: Assignment, student: Enrolment) -> set[int] | None:
    """The submissions of their section's talks. None if they hear every talk."""
    section = pool_of_reviewer(assignment, student).key
    if section is None:
        return None
    work = assignment.submissions.alias(section=pool_of_a_submission(assignment)).filter(section=section)
    return work_of(assignment.talks.filter(submission__in=work))


def rating_due_now(assignment: Assignment, student: Enrolment) -> Assessment | None:
    is_running = phase_now(assignment) == Assignment.Phase.REVIEWING
    return _rating_of_open_talk.one(assignment, student) if is_running else None


@Prepared
def _rating_of_open_talk(assignment: Given, student: Given) -> QuerySet[Assessment]:
    talks = Talk.objects.filter(ON_NOW, assignment=assignment).values("submission")
    unfinished = peer_reviews(assignment).filter(reviewer=student, status__in=Assessment.OPEN)
    return unfinished.filter(submission__in=talks).order_by("pk")


@Prepared
def _ratings_held(assignment: Given, student: Given) -> QuerySet[Assessment]:
    return peer_reviews(assignment).filter(HELD, reviewer=student)


def seats_of(assignment: Assignment, student: Enrolment, part: OwnPart | None = None) -> list[Seat]:
    ratings = {one.submission_id: one for one in _ratings_held(assignment, student)}
    own = {work for _, work in too_close(assignment, students=[student.pk])}
    may_review = deadlines_given(part or own_part(assignment, student), assignment, student, timezone.now()).may_review
    unfinished = [one for one in ratings.values() if one.status in Assessment.OPEN and (may_review or one.open_until)]
    writable = {one.submission_id for one in still_to_rate(assignment, unfinished, timezone.now())}
    heard = work_heard_by(assignment, student)

    def is_listed(work: int) -> bool:
        # A change of section leaves them the ratings that they hold.
        return heard is None or work in heard or work in ratings

    def seat(slot: Slot) -> Seat:
        work = slot.talk.submission_id
        may_join = slot.state == Talk.State.OPEN and work not in own and work not in ratings
        return Seat(slot, work in own, ratings.get(work), work in writable, may_join)

    return [seat(slot) for slot in slots_for_audience(assignment) if is_listed(slot.talk.submission_id)]


def _known_only_from_a_file() -> Q:
    """They cannot sign in, and are often a second record of a student who can. A bare id may still have a clicker."""
    reviewed = Assessment.objects.filter(assignment__imported=True, reviewer=OuterRef("pk"))
    wrote = Authorship.objects.filter(assignment__imported=True, enrolment=OuterRef("pk"))
    return Q(user=None, email="") & (Q(Exists(reviewed)) | Q(Exists(wrote)))
