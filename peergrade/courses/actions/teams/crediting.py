"""Keeping the authors of a team's work, and its reviewers, in step with the team.

Until reviewing starts, the authors are the team's members. From then on a student who moves keeps the work that they
helped with, and only a student with no work joins their new team's. Once reviewing closes, only staff change who is
named, and once results are released nobody does. A section with later deadlines goes by its own, and a talk is settled
only once it is opened.
"""

from collections.abc import Mapping
from contextlib import suppress

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage, sharing_out
from peergrade.courses.actions.assignments import extensions
from peergrade.courses.actions.assignments.rescheduling import recount_lateness
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Override, Submission, TeamSet
from peergrade.courses.queries.allocation.pairs import OPEN, peer_reviews
from peergrade.courses.queries.assignments.deadlines import deadlines_for, phase_now, reviewing_has_begun
from peergrade.courses.queries.submissions.authors import CURRENT, is_author, work_by

Phase, Status = Assignment.Phase, Assessment.Status


def follow_moves(team_set: TeamSet, teams: Mapping[int, int | None], actor: Enrolment | None) -> None:
    """Call once the students in `teams` are in those teams. The caller holds the course's lock."""
    for assignment in team_set.assignments.exclude(phase=Phase.RELEASED):
        lock_assignment(assignment)
        phase = phase_now(assignment)
        later = set(assignment.extensions.from_sections().values_list("enrolment", flat=True))
        if phase == Phase.CLOSED and later.isdisjoint(teams):
            continue
        handed_in = dict(assignment.submissions.exclude(team=None).values_list("team", "pk"))
        has = dict(assignment.authorships.values_list("enrolment", "submission"))
        gone = set(team_set.memberships.exclude(CURRENT).values_list("enrolment", flat=True))
        for student, team in teams.items():
            old, new = has.get(student), None if student in gone else handed_in.get(team or 0)
            if old == new:
                continue
            theirs = deadlines_for(assignment, Enrolment.objects.get(pk=student)).phase if student in later else phase
            if _follows_team(assignment, theirs, old, new):
                _move(assignment, student, old, new)
        _take_from_members(assignment, actor)


def _follows_team(assignment: Assignment, phase: str, old: int | None, new: int | None) -> bool:
    """Whether a student who is in `phase` gives up their `old` work for the `new`."""
    if phase != Phase.REVIEWING:
        # A draft has no work, unless it is a list of talks.
        return phase in (Phase.DRAFT, Phase.SUBMITTING)
    if old and assignment.live:
        return not assignment.talks.filter(submission__in=[old, new], opened_at__isnull=False).exists()
    return not old


def follow_return(student: Enrolment) -> None:
    """A dropped student is back, and their teams may have handed in without them."""
    for place in student.memberships.select_related("team_set"):
        follow_moves(place.team_set, {student.pk: place.team_id}, None)


@transaction.atomic
def add_author(work: Submission, student: Enrolment, actor: Enrolment | None) -> None:
    """Staff give a student a share in this work's grade, in place of any other team's."""
    assignment = _open_for_corrections(work)
    if student.course_id != assignment.course_id or student.is_staff:
        raise Refused("Choose a student of this course.", "student")
    if is_author(student, work):
        raise Refused(f"{student} is already one of its authors.", "student")
    old = work_by(assignment, student).first()
    if old:
        _keep_an_author(old)
    _move(assignment, student.pk, old.pk if old else None, work.pk)
    audit.record(assignment, actor, "author-added", "Gave a student a share in a team's work.", student=student)


@transaction.atomic
def remove_author(work: Submission, student: Enrolment, actor: Enrolment | None) -> None:
    """They get no grade for it, and keep the reviews that they were given."""
    assignment = _open_for_corrections(work)
    if not is_author(student, work):
        raise Refused(f"{student} is not one of its authors.", "student")
    _keep_an_author(work)
    _move(assignment, student.pk, work.pk, None)
    audit.record(assignment, actor, "author-removed", "Took away a student's share in a team's work.", student=student)


def take_back_share(share: Authorship) -> None:
    """For one that a file gave by mistake, with the reviews that came with it. It stays once anything rests on it."""
    assignment, student = share.assignment, share.enrolment_id
    lock_assignment(assignment)
    # Talks are rated whether or not one speaks.
    theirs = assignment.assessments.filter(reviewer=student, assignment__live=False)
    has_begun = theirs.filter(Q(answers__isnull=False) | ~Q(comment="")).exists()
    is_in_use = has_begun or assignment.overrides.filter(enrolment=student).exists()
    if is_in_use or assignment.phase == Phase.RELEASED or share.submission.authorships.count() == 1:
        return
    _move(assignment, student, share.submission_id, None)
    sharing_out.withdraw(assignment, theirs.filter(OPEN))
    theirs.delete()


def why_authors_are_fixed(assignment: Assignment) -> str:
    if assignment.phase == Phase.RELEASED:
        return "Results have been released. Take the release back to change who shares this grade."
    if not reviewing_has_begun(assignment):
        return "Until reviewing starts, the authors are the team's members. Change the team instead."
    return ""


def _open_for_corrections(work: Submission) -> Assignment:
    lock_assignment(work.assignment)
    if work.team_id is None:
        raise Refused("This is not a team's work.")
    if why := why_authors_are_fixed(work.assignment):
        raise Refused(why)
    return work.assignment


def _keep_an_author(work: Submission) -> None:
    if work.authorships.count() == 1:
        raise Refused(f"That would leave the work of {work} with no author. Add another first.", "student")


def _move(assignment: Assignment, student: int, old: int | None, new: int | None) -> None:
    if old:
        assignment.authorships.filter(enrolment=student).delete()
        assignment.assessments.filter(reviewer=student, kind=Assessment.Kind.SELF).delete()
        Submission.former_authors.through.objects.get_or_create(submission_id=old, enrolment_id=student)
        for override in assignment.overrides.filter(enrolment=student, kind=Override.Kind.GRADE):
            summary = f"Removed the override of {override.value:g}, as the student no longer shares in that work."
            audit.record(assignment, None, "grade-voided", summary, student=override.enrolment)
            override.delete()
    changed = assignment.submissions.filter(pk__in=[old, new])
    changed.update(updated_at=timezone.now())
    if new:
        work = assignment.submissions.get(pk=new)
        _share_extension(work, student)
        Authorship.objects.create(assignment=assignment, submission=work, enrolment_id=student)
        recount_lateness(assignment, changed.filter(pk=new))
        # It was written in good faith, so it still counts as done.
        finished = peer_reviews(assignment).filter(submission=work, reviewer=student, status=Status.SUBMITTED)
        pair_storage.end(finished, Status.EXCLUDED, "")
        # A missed one too, or more time would open it again.
        unwritten = peer_reviews(assignment).filter(OPEN | Q(status=Status.MISSED), submission=work, reviewer=student)
        sharing_out.withdraw(assignment, unwritten)
        if not hasattr(work, "held"):
            sharing_out.take_in(work)
        news = "You have been added to a team that has handed in its work, and will share its grade."
        notices.tell(assignment, [] if assignment.live else [student], "you have joined a team", news)
    if reviewing_has_begun(assignment):
        note_change(assignment)


def _share_extension(work: Submission, student: int) -> None:
    """A newcomer is not made late by a hand-in date that the whole team was given."""
    given = work.assignment.extensions.filter(enrolment__authorships__submission=work, submit_due__isnull=False)
    earliest = given.order_by("submit_due").first()
    if earliest and given.count() == work.authorships.count():
        with suppress(Refused):
            extensions.share(earliest, Enrolment.objects.get(pk=student), None)


def _take_from_members(assignment: Assignment, actor: Enrolment | None) -> None:
    """Nobody goes on reviewing the team that they have joined."""
    of_own_team = Q(submission__team__memberships__enrolment=F("reviewer"))
    reviews = peer_reviews(assignment).filter(OPEN, of_own_team)
    if sharing_out.withdraw(assignment, reviews):
        audit.record(assignment, actor, "reviews-moved", "Swapped students' reviews of the teams that they joined.")
        note_change(assignment)
