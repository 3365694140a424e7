"""Which section's pool each piece of work belongs to, where reviews stay within sections."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import BigIntegerField, Count, Exists, Expression, F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Ints
from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.access import Scope
from peergrade.courses.models import Assessment, Assignment, Authorship, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import work_in_play
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.sections.names import natural
from peergrade.courses.queries.sections.narrowing import NO_SECTION


@dataclass(frozen=True)
class SmallPool:
    name: str
    size: int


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
    found: Ints = pools[order[np.searchsorted(ids, submissions, sorter=order)]]
    return found


def pool_name(pool: int, names: dict[int, str]) -> str:
    return names.get(pool, "A section that is no longer here" if pool else "Students with no section")


def small_pools(assignment: Assignment, scope: Scope) -> list[SmallPool]:
    """Those with too little work for their reviews to be scored. Before reviewing, those with too few students."""
    if not assignment.within_sections:
        return []
    rows: QuerySet[Any] = (
        assignment.submissions.filter(is_sample=False) if assignment.imported else work_in_play(assignment)
    )
    pool: Expression | F = pool_of_a_submission(assignment)
    if not reviewing_has_begun(assignment):
        rows = assignment.course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False).exclude(
            review_section=None
        )
        pool = F("review_section")
    sizes = Counter(rows.values_list(pool, flat=True))
    small = {pool: size for pool, size in sizes.items() if size < MIN_SHARED_SUBMISSIONS}
    if small and not scope.is_whole:
        small = {pool: small[pool] for pool in set(scope.narrow(rows).values_list(pool, flat=True)) if pool in small}
    names = dict(assignment.course.sections.values_list("pk", "name"))
    found = [SmallPool(pool_name(pool, names), size) for pool, size in small.items()]
    return sorted(found, key=lambda one: natural(one.name))


def _commonest(rows: QuerySet[Authorship] | QuerySet[Assessment], section: str) -> Subquery:
    counted = rows.exclude(**{section: None}).values(section).alias(people=Count("*"))
    return Subquery(counted.order_by("-people", section).values(section)[:1])
