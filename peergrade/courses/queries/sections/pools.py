"""Which section's pool each piece of work belongs to, where reviews stay within sections."""

from dataclasses import dataclass

import numpy as np
from django.db.models import BigIntegerField, Count, Exists, Expression, F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Ints
from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import work_in_play
from peergrade.courses.queries.sections.names import natural
from peergrade.courses.queries.sections.narrowing import NO_SECTION


@dataclass(frozen=True)
class SmallPool:
    name: str
    work: int


def pool_of_a_submission(assignment: Assignment) -> Expression:
    """Where it was shared out, or else the section that most of its authors review in.

    Imported work may have no known author, and then goes by its reviewers.
    """
    sources = [_commonest(Authorship.objects.filter(submission=OuterRef("pk")), "enrolment__review_section")]
    if assignment.imported:
        reviews = Assessment.objects.filter(submission=OuterRef("pk"), kind=Assessment.Kind.PEER)
        sources.append(_commonest(reviews, "reviewer__review_section"))
    return Coalesce(F("pool"), *sources, Value(NO_SECTION), output_field=BigIntegerField())


def pool_of_a_student(assignment: Assignment) -> Expression:
    """They review where their own work was shared out, so a change of section unbalances nothing."""
    own = assignment.authorships.filter(enrolment=OuterRef("pk")).values("submission__pool")
    return Coalesce(Subquery(own), F("review_section"), Value(NO_SECTION), output_field=BigIntegerField())


def students_of_pool(assignment: Assignment, pool: int) -> QuerySet[Enrolment]:
    """Those for whom `pool_of_a_student` gives this one, found from indexes and not by trying the whole class."""
    work = Submission.objects.filter(assignment=assignment, pool=pool)
    placed = assignment.authorships.filter(enrolment=OuterRef("pk"), submission__pool__isnull=False)
    members = Enrolment.objects.filter(review_section=pool or None).exclude(Exists(placed))
    members = members if pool else members.filter(course=assignment.course_id)
    authors = Authorship.objects.filter(submission__in=work).values("enrolment")
    return Enrolment.objects.filter(pk__in=authors.union(members.values("pk"), all=True))


def pools_of(assignment: Assignment, submissions: Ints) -> Ints | None:
    """The pool of each of these ids. None unless reviews stay within sections."""
    if not assignment.within_sections:
        return None
    work = assignment.submissions.annotate(in_pool=pool_of_a_submission(assignment))
    ids, pools = read_numbers(work, "pk", "in_pool").astype(np.int64)
    order = np.argsort(ids)
    return pools[order[np.searchsorted(ids, submissions, sorter=order)]]


def work_by_pool(assignment: Assignment) -> dict[int, int]:
    work = assignment.submissions.filter(is_sample=False)
    work = work if assignment.imported else work.filter(Exists(work_in_play(assignment).filter(pk=OuterRef("pk"))))
    pools = read_numbers(work.annotate(in_pool=pool_of_a_submission(assignment)), "in_pool")[0].astype(np.int64)
    return dict(zip(*(each.tolist() for each in np.unique(pools, return_counts=True)), strict=True))


def pool_name(pool: int, names: dict[int, str]) -> str:
    return names.get(pool, "A removed section" if pool else "Students with no section")


def small_pools(assignment: Assignment) -> list[SmallPool]:
    """Those with too little work for anyone's reviews to be scored."""
    if not assignment.within_sections:
        return []
    names = dict(assignment.course.sections.values_list("pk", "name"))
    sizes = work_by_pool(assignment).items()
    found = [SmallPool(pool_name(pool, names), work) for pool, work in sizes if work < MIN_SHARED_SUBMISSIONS]
    return sorted(found, key=lambda one: natural(one.name))


def _commonest(rows: QuerySet[Authorship] | QuerySet[Assessment], section: str) -> Subquery:
    counted = rows.exclude(**{section: None}).values(section).alias(people=Count("*"))
    return Subquery(counted.order_by("-people", section).values(section)[:1])
