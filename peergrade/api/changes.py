"""When a row last changed as the API shows it, which can depend on other tables. In doubt, the time is later."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from django.db.models import Case, Expression, F, Model, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce, Greatest
from django.utils import timezone

from mechanisms.models import Job
from peergrade.api.models import Delivery
from peergrade.courses import models as courses
from peergrade.exchange.models import Import

NEVER = datetime(1970, 1, 1, tzinfo=UTC)
Time = Expression | Subquery


def _latest(*times: str | Time) -> Time:
    # On SQLite one null would make the whole null.
    return Greatest(*(Coalesce(time, Value(NEVER)) for time in times))


def _latest_in(rows: QuerySet[Any]) -> Time:
    return Subquery(rows.order_by("-updated_at").values("updated_at")[:1])


def _of_job(path: str = "") -> Time:
    """A job that has not finished is changing all the time."""
    return Case(
        When(**{f"{path}status__in": Job.UNFINISHED}, then=Value(timezone.now())),
        default=Coalesce(f"{path}finished_at", f"{path}created_at"),
    )


def _of_imports(course: str) -> Time:
    """Undoing one deletes people and puts others back in their teams, and leaves no other trace."""
    return _latest_in(Import.objects.filter(course=OuterRef(course)))


def _of_class_list(course: str) -> Time:
    """Someone who leaves a section or a team is no longer linked to it."""
    return _latest(_latest_in(courses.Enrolment.objects.filter(course=OuterRef(course))), _of_imports(course))


# A row that names a person changes with them, as their id may have.
_TIMES: dict[type[Model], Callable[[], Time]] = {
    courses.Appeal: lambda: _latest("created_at", "decided_at", "student__updated_at"),
    courses.CommentReport: lambda: _latest(
        "created_at", "assessment__updated_at", "assessment__reviewer__updated_at", "assessment__submission__updated_at"
    ),
    courses.Doubt: lambda: _latest("updated_at", "student__updated_at"),
    courses.Excusal: lambda: _latest("created_at", "enrolment__updated_at"),
    courses.Extension: lambda: _latest("updated_at", "enrolment__updated_at"),
    courses.Membership: lambda: _latest("enrolment__updated_at", _of_imports("team_set__course")),
    courses.Scoring: lambda: _latest(_of_job(), _of_job("run__")),
    courses.Section: lambda: _latest("updated_at", _of_class_list("course")),
    courses.SectionDates: lambda: _latest("updated_at", "section__updated_at"),
    courses.Team: lambda: _latest(
        "team_set__updated_at",
        _of_class_list("team_set__course"),
        _latest_in(courses.Assignment.objects.filter(team_set=OuterRef("team_set"))),
        _latest_in(courses.Submission.objects.filter(team=OuterRef("pk"))),
    ),
    Delivery: _of_job,
    Import: lambda: _latest("updated_at", _of_job()),
}


def dated(rows: QuerySet[Any]) -> QuerySet[Any]:
    """With `changed_at`, unless they have it already."""
    if "changed_at" not in rows.query.annotations:
        rows = rows.annotate(changed_at=_TIMES[rows.model]() if rows.model in _TIMES else F("updated_at"))
    return rows


def changed_at(row: Model) -> datetime:
    known: datetime | None = vars(row).get("changed_at")
    return known or dated(type(row)._base_manager.filter(pk=row.pk)).values_list("changed_at", flat=True).get()


def dated_contributions(work: QuerySet[courses.Submission]) -> QuerySet[courses.Submission]:
    ratings = courses.Contribution.objects.filter(member__submission=OuterRef("pk"))
    members = courses.Enrolment.objects.filter(authorships__submission=OuterRef("pk"))
    return work.annotate(changed_at=_latest("updated_at", _latest_in(ratings), _latest_in(members)))


def dated_samples(samples: QuerySet[courses.Submission]) -> QuerySet[courses.Submission]:
    reviews = courses.Assessment.objects.filter(submission=OuterRef("pk"))
    return samples.annotate(changed_at=_latest("updated_at", _latest_in(reviews)))
