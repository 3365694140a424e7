"""Working out which numbers the LMS's gradebook should hold. Only released sheets are ever read."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, MarkSheet, StudentGrade
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.lti import queries
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.models import Column, CourseLink, Delivery

Kind, Status = Column.Kind, Delivery.Status
# By enrolment id: the number, and when the work was handed in.
Scores = dict[int, tuple[float | None, datetime | None]]


def linked_column(link: CourseLink, assignment: Assignment | None) -> Column:
    """The column that goes with a link to an assignment, or to the course's reviewing mark."""
    return link.columns.get_or_create(assignment=assignment, kind=Kind.GRADE if assignment else Kind.MARK)[0]


def adopt_column(column: Column, url: str) -> None:
    """Use the column that belongs to a link in the LMS. Of two links to one assignment, the first keeps it.

    A link that is pointed at something else keeps its column there, so whatever used that before gives it up.
    """
    former = list(column.link.columns.filter(url=url).exclude(pk=column.pk))
    if not column.from_launch:
        Column.objects.filter(pk=column.pk).update(url=url, from_launch=True)
        if url != column.url:
            _start_afresh(column)
            for other in former:
                _inherit_cells(column, other)
    for other in former:
        Column.objects.filter(pk=other.pk).update(url="", from_launch=False)
        _start_afresh(other)


def _start_afresh(column: Column) -> None:
    column.deliveries.update(landed_score=None, posted_score=None)
    _queue(column.deliveries.exclude(score=None))
    request_visit(column.link, grades=True)


def _inherit_cells(column: Column, former: Column) -> None:
    """The numbers already in the LMS's column are ours, and so may be replaced or cleared."""
    fields = ("posted_score", "posted_at", "landed_score")
    cells = former.deliveries.exclude(posted_at=None).values("member_id", *fields)
    Delivery.objects.bulk_create(
        [Delivery(column=column, **cell) for cell in cells],
        500,
        update_conflicts=True,
        unique_fields=["column", "member"],
        update_fields=[*fields, "status"],
    )


def try_now(link: CourseLink) -> None:
    queries.waiting(link).update(retry_at=None)
    request_visit(link)


@transaction.atomic
def plan(link: CourseLink) -> None:
    """Bring the deliveries into line with what is released. Only numbers that changed are sent again."""
    lock_course(link.course)
    CourseLink.objects.filter(pk=link.pk).update(grades_changed=False)
    sheets: dict[tuple[int | None, str], MarkSheet] = {}
    for sheet in released_sheets(link.course):
        if sheet.assignment_id and sheet.shows_grades:
            sheets[sheet.assignment_id, Kind.GRADE] = sheet
        if sheet.shows_marks and (sheet.marks_per_assignment or not sheet.assignment_id):
            sheets[sheet.assignment_id, Kind.MARK] = sheet
    new = sheets.keys() - set(link.columns.values_list("assignment", "kind"))
    Column.objects.bulk_create(
        (Column(link=link, assignment_id=pk, kind=kind) for pk, kind in sheets if (pk, kind) in new),
        ignore_conflicts=True,
    )
    for column in link.columns.all():
        source = sheets.get((column.assignment_id, column.kind))
        version = f"{source.pk} {source.updated_at.isoformat()}" if source else "none"
        if version != column.version:
            _plan_column(column, _scores(source, column.kind) if source else {})
            Column.objects.filter(pk=column.pk).update(version=version)


@transaction.atomic
def send_again(link: CourseLink, actor: Enrolment, deliveries: QuerySet[Delivery], *, overwrite: bool = False) -> int:
    """Check these against the LMS and send what it lacks. `overwrite` replaces grades that were entered there."""
    lock_course(link.course)
    count = _queue(deliveries.exclude(status=Status.BLANK), overwrite=overwrite)
    if not count:
        raise Refused("There is nothing to send.")
    if overwrite:
        audit.record(link.course, actor, "lms-overwrite", f"Asked to replace grades entered in the LMS: {count:,}.")
    request_visit(link, grades=True)
    return count


def _queue(deliveries: QuerySet[Delivery], *, overwrite: bool = False) -> int:
    asked = {"overwrite": True} if overwrite else {}
    return deliveries.update(status=Status.WAITING, note="", tries=0, retry_at=None, **asked)


def _scores(sheet: MarkSheet, kind: str) -> Scores:
    if kind == Kind.MARK:
        return {person: (_sendable(mark), None) for person, mark in sheet.marks.values_list("enrolment", "mark")}
    rows = (
        StudentGrade.objects.on(sheet).with_student_id().values_list("student_id", "grade", "submission__submitted_at")
    )
    return {person: (_sendable(grade), at) for person, grade, at in rows if person}


def _sendable(score: float | None) -> float | None:
    # Canvas refuses a negative score.
    return None if score is None else round(max(score, 0.0), 2)


def _plan_column(column: Column, scores: Scores) -> None:
    existing = {delivery.member_id: delivery for delivery in column.deliveries.all()}
    students = column.link.members.filter(enrolment__role=Enrolment.Role.STUDENT).values_list("pk", "enrolment")
    wanted = {member: scores.get(enrolment, (None, None)) for member, enrolment in students} if scores else {}
    changed = []
    for member in existing.keys() | wanted.keys():
        score, submitted_at = wanted.get(member, (None, None))
        old = existing.get(member)
        if old and old.score == score:
            continue
        # A number that may have reached the LMS, and is no longer released, has to be cleared there.
        has_work = score is not None or bool(old and old.posted_at) or bool(old and old.landed_score is not None)
        status = Status.WAITING if has_work else Status.BLANK
        changed.append(Delivery(column=column, member_id=member, score=score, submitted_at=submitted_at, status=status))
    Delivery.objects.bulk_create(
        changed,
        500,
        update_conflicts=True,
        unique_fields=["column", "member"],
        update_fields=["score", "submitted_at", "status", "note", "tries", "retry_at", "overwrite"],
    )
