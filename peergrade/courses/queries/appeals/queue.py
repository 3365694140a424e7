"""The staff's queue of appeals, or of reported comments."""

from typing import TypeVar

from django.db.models import Case, F, QuerySet, When

from peergrade.courses.models import Appeal, CommentReport

_Case = TypeVar("_Case", Appeal, CommentReport)


def count_waiting(cases: QuerySet[_Case]) -> int:
    return cases.filter(status="open").count()


def in_queue_order(cases: QuerySet[_Case]) -> QuerySet[_Case]:
    """Those waiting come first, oldest at the top; then the rest, newest at the top."""
    return cases.order_by(Case(When(status="open", then=F("pk"))).asc(nulls_last=True), "-pk")
