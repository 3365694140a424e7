"""Who hears which talk, and where one student stands. Speakers are named to the class; raters never are."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Talk
from peergrade.courses.queries.allocation.pairs import HELD, peer_reviews
from peergrade.courses.queries.allocation.pools import pool_of_reviewer, pool_of_work
from peergrade.courses.queries.allocation.progress import students_of_class
from peergrade.courses.queries.assignments.deadlines import deadlines_for, phase_now
from peergrade.courses.queries.sections.pools import pool_of_a_submission, students_of_pool
from peergrade.courses.queries.submissions.authors import too_close
from peergrade.courses.queries.talks.running_order import Slot, slots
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


def talks_heard_by(assignment: Assignment, student: Enrolment) -> QuerySet[Talk]:
    section = pool_of_reviewer(assignment, student).key
    if section is None:
        return assignment.talks.all()
    work = assignment.submissions.alias(section=pool_of_a_submission(assignment)).filter(section=section)
    return assignment.talks.filter(submission__in=work)


def rating_due_now(assignment: Assignment, student: Enrolment) -> Assessment | None:
    is_running = phase_now(assignment) == Assignment.Phase.REVIEWING
    return _rating_of_open_talk.one(assignment, student) if is_running else None


@Prepared
def _rating_of_open_talk(assignment: Given, student: Given) -> QuerySet[Assessment]:
    talks = Talk.objects.filter(ON_NOW, assignment=assignment).values("submission")
    unfinished = peer_reviews(assignment).filter(reviewer=student, status__in=Assessment.OPEN)
    return unfinished.filter(submission__in=talks).order_by("pk")


def seats_of(assignment: Assignment, student: Enrolment) -> list[Seat]:
    ratings = {one.submission_id: one for one in peer_reviews(assignment).filter(HELD, reviewer=student)}
    own = {work for _, work in too_close(assignment, students=[student.pk])}
    may_review = deadlines_for(assignment, student).may_review
    unfinished = [one for one in ratings.values() if one.status in Assessment.OPEN and (may_review or one.open_until)]
    writable = {one.submission_id for one in still_to_rate(assignment, unfinished, timezone.now())}
    # A change of section leaves them the ratings that they hold.
    talks = talks_heard_by(assignment, student) | assignment.talks.filter(submission__in=ratings)

    def seat(slot: Slot) -> Seat:
        work = slot.talk.submission_id
        may_join = slot.state == Talk.State.OPEN and work not in own and work not in ratings
        return Seat(slot, work in own, ratings.get(work), work in writable, may_join)

    return [seat(slot) for slot in slots(assignment, talks)]


def _known_only_from_a_file() -> Q:
    """They cannot sign in, and are often a second record of a student who can. A bare id may still have a clicker."""
    reviewed = Assessment.objects.filter(assignment__imported=True, reviewer=OuterRef("pk"))
    wrote = Authorship.objects.filter(assignment__imported=True, enrolment=OuterRef("pk"))
    return Q(user=None, email="") & (Q(Exists(reviewed)) | Q(Exists(wrote)))
