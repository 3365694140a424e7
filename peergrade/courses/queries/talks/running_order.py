"""The talks of a live assignment, and how many have rated each. Nothing here says what anyone chose."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Exists, Prefetch, Q, QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Membership, Talk, Team
from peergrade.courses.names import must_be_told_apart
from peergrade.courses.queries.allocation.pairs import DONE, HELD, peer_reviews
from peergrade.courses.queries.allocation.progress import students_of_class
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.submissions.authors import CURRENT, current_authors
from peergrade.courses.queries.talks.timing import ON_NOW

# Classmates are not shown an address or an id in its place.
NAMELESS = "A student with no name yet"


@dataclass(frozen=True)
class Slot:
    talk: Talk
    state: Talk.State
    # Empty for someone who speaks alone.
    team: str
    speakers: list[str]
    people: list[Enrolment]
    # None of its speakers is still in the course.
    is_deserted: bool

    @property
    def name(self) -> str:
        return self.team or ", ".join(self.speakers)

    @property
    def speakers_for_staff(self) -> str:
        return ", ".join(map(str, self.people))

    @property
    def has_a_namesake(self) -> bool:
        return any(one.name and must_be_told_apart(one.sort_name) for one in self.people)


@dataclass(frozen=True)
class Tally:
    rated: int = 0
    writing: int = 0
    # Without excused students who have not rated it.
    asked: int = 0


def on_now(assignment: Assignment, talks: QuerySet[Talk]) -> QuerySet[Talk]:
    """One at most, or one in each section."""
    return talks.filter(ON_NOW) if _is_running(assignment) else talks.none()


def work_of(talks: QuerySet[Talk]) -> set[int]:
    return set(talks.values_list("submission", flat=True))


def moment(assignment: Assignment, work: Container[int] | None) -> str:
    """Changes when the phase does, or a talk opens or closes: any, or one of `work`. Every phone polls for it."""
    opened = _openings(assignment) if _is_running(assignment) else []
    return " ".join([phase_now(assignment), *(str(at.timestamp()) for pk, at in opened if work is None or pk in work)])


@Prepared
def _openings(assignment: Given) -> QuerySet[Talk, Any]:
    return Talk.objects.filter(ON_NOW, assignment=assignment).values_list("submission", "opened_at")


def slots(assignment: Assignment, talks: QuerySet[Talk], scope: Scope = WHOLE_CLASS) -> list[Slot]:
    authors = Prefetch("submission__authors", Enrolment.objects.order_by("sort_name", "pk"))
    rows = list(scope.narrow(talks).select_related("submission__team").prefetch_related(authors))
    scope.conceal(rows)
    is_running = _is_running(assignment)
    return [_slot(talk, list(talk.submission.authors.all()), is_running) for talk in rows]


def slots_for_audience(assignment: Assignment) -> list[Slot]:
    return _slots_from(assignment, _talks_in(assignment), _speakers_in(assignment))


def slot_of(rating: Assessment) -> Slot:
    return _slots_from(rating.assignment, _talk_of(rating.submission_id), _speakers_of(rating.submission_id))[0]


_TALKS = Talk.objects.select_related("submission__team")
_SPEAKERS = Authorship.objects.select_related("enrolment").order_by("enrolment__sort_name", "enrolment")
_talks_in = Prepared(lambda assignment: _TALKS.filter(assignment=assignment))
_speakers_in = Prepared(lambda assignment: _SPEAKERS.filter(assignment=assignment))
_talk_of = Prepared(lambda work: _TALKS.filter(submission=work))
_speakers_of = Prepared(lambda work: _SPEAKERS.filter(submission=work))


def talk_numbered(talks: QuerySet[Talk], number: str | int) -> Talk | None:
    return talks.filter(pk=number).first() if str(number).isdecimal() and len(str(number)) < 19 else None


def has_a_speaker(talk: Talk) -> bool:
    return Talk.objects.filter(Exists(current_authors("submission")), pk=talk.pk).exists()


def tallies(assignment: Assignment, talks: QuerySet[Talk]) -> dict[int, Tally]:
    """By the id of each talk's submission."""
    is_expected = DONE | ~Q(reviewer__in=assignment.excusals.values("enrolment"))
    ratings = peer_reviews(assignment).filter(HELD, is_expected, submission__in=talks.values("submission"))
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for work, status, count in ratings.order_by().values_list("submission", "status").annotate(n=Count("*")):
        counts[work][status] = count
    return {
        work: Tally(sum(of[status] for status in Assessment.DONE), of[Assessment.Status.STARTED], of.total())
        for work, of in counts.items()
    }


def not_listed(assignment: Assignment) -> QuerySet[Enrolment] | QuerySet[Team]:
    """The students who have no talk, or the teams with such a student and no talk."""
    speakers = assignment.authorships.values("enrolment")
    if assignment.team_set_id is None:
        return students_of_class(assignment).exclude(pk__in=speakers).order_by("pk")
    free = Membership.objects.filter(CURRENT, team_set=assignment.team_set_id).exclude(enrolment__in=speakers)
    return Team.objects.filter(pk__in=free.values("team")).exclude(submissions__assignment=assignment)


def _is_running(assignment: Assignment) -> bool:
    return phase_now(assignment) == Assignment.Phase.REVIEWING


def _slots_from(assignment: Assignment, talks: list[Talk], speakers: list[Authorship]) -> list[Slot]:
    authors, is_running = defaultdict(list), _is_running(assignment)
    for speaker in speakers:
        authors[speaker.submission_id].append(speaker.enrolment)
    return [_slot(talk, authors[talk.submission_id], is_running) for talk in talks]


def _slot(talk: Talk, authors: list[Enrolment], is_running: bool) -> Slot:
    state = Talk.State.CLOSED if talk.opened_at else Talk.State.WAITING
    if talk.opened_at and not talk.closed_at and is_running:
        state = Talk.State.OPEN
    present = [one for one in authors if not (one.dropped or one.is_staff)]
    names = [one.name or NAMELESS for one in present or authors]
    return Slot(talk, state, str(talk.submission.team or ""), names, present or authors, not present)
