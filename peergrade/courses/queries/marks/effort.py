"""The reviews that a mark counts as due and as done: the quota, with what staff have decided since."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Ints
from peergrade.courses.models import Assignment, Enrolment, MarkSheet
from peergrade.courses.queries.allocation.pairs import HELD, THROWN_OUT, peer_reviews, quota, work_in_play
from peergrade.courses.queries.reviews.quota import due_and_done, owes_reviews
from peergrade.courses.queries.sections.pools import pool_of_a_student

Phase = Assignment.Phase


@dataclass(frozen=True)
class Effort:
    """What each reviewer was asked for and did, in one assignment."""

    reviewer: Ints
    due: Ints
    done: Ints


def effort_in(assignment: Assignment) -> Effort:
    counts = due_and_done(assignment.assessments.all(), assignment)
    reviewer, due, done = read_numbers(counts, "reviewer", "due", "done").astype(np.int64)
    skipped, owed = _owed_for_skipping(assignment)
    reviewer, due, done = np.r_[reviewer, skipped], np.r_[due, owed], np.r_[done, 0 * owed]
    due = np.where(np.isin(reviewer, list(excused_from(assignment).values_list("pk", flat=True))), done, due)
    return Effort(reviewer[due > 0], due[due > 0], done[due > 0])


def effort_on(sheet: MarkSheet) -> Effort:
    return Effort(*read_numbers(sheet.marks.all(), "enrolment", "reviews_due", "reviews_done").astype(np.int64))


def undone_reasons_in(assignment: Assignment) -> dict[int, list[str]]:
    """By reviewer, staff's reason for each finished review that they counted as not done."""
    undone = peer_reviews(assignment).filter(THROWN_OUT)
    reasons = defaultdict(list)
    for reviewer, reason in undone.order_by("position", "pk").values_list("reviewer", "undone_reason"):
        reasons[reviewer].append(reason)
    return reasons


def excused_from(assignment: Assignment) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(excusals__assignment=assignment)


def excused_or_skipping(assignment: Assignment) -> QuerySet[Enrolment]:
    """Each with `is_excused`, and the unexcused first."""
    students = _students(assignment).annotate(is_excused=Exists(assignment.excusals.filter(enrolment=OuterRef("pk"))))
    is_absent = owes_reviews(assignment) if assignment.live else has_skipped(assignment)
    return students.filter(Q(is_excused=True) | is_absent).order_by("is_excused", "sort_name", "pk")


def _students(assignment: Assignment) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(course=assignment.course_id, role=Enrolment.Role.STUDENT, dropped=False)


def _owed_for_skipping(assignment: Assignment) -> tuple[Ints, Ints]:
    """Who skipped, and how many reviews the classmates that they would have reviewed among were asked for."""
    skippers = _students(assignment).filter(has_skipped(assignment))
    if not assignment.within_sections:
        who = read_numbers(skippers, "pk")[0].astype(np.int64)
        return who, np.full(len(who), quota(assignment) if len(who) else 0)
    who, pool = read_numbers(skippers.annotate(pool=pool_of_a_student(assignment)), "pk", "pool").astype(np.int64)
    sizes = dict(work_in_play(assignment).order_by().values_list("pool").annotate(Count("pk")))
    others = np.array([sizes.get(key, 0) - 1 for key in pool.tolist()], np.int64)
    return who, np.clip(others, 0, assignment.reviews_per_student)


def has_skipped(assignment: Assignment) -> Q:
    """No work and no reviews, from someone who was in the course when the work was due.

    A file does not say who was meant to take part, and someone known only from one could not have signed in.
    Someone who stays away from talks holds their ratings, so is counted by those.
    """
    has_begun = assignment.phase not in (Phase.DRAFT, Phase.SUBMITTING)
    if assignment.imported or assignment.live or not has_begun or not assignment.course.skipped_counts:
        return Q(pk=None)
    worked = Exists(assignment.authorships.filter(enrolment=OuterRef("pk")))
    was_given_reviews = Exists(peer_reviews(assignment).filter(HELD, reviewer=OuterRef("pk")))
    in_time = Q(created_at__lte=assignment.submit_due) if assignment.submit_due else Q()
    return in_time & ~Q(user=None, email="") & ~Q(worked) & ~Q(was_given_reviews)
