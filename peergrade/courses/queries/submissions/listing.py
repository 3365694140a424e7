"""Pieces of work, loaded for showing."""

from typing import Any

from django.db.models import FilteredRelation, QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Course, Enrolment, Submission, SubmissionFile
from peergrade.courses.queries.submissions.authors import work_by


def work_in(assignment: Assignment, author: Enrolment | None = None) -> QuerySet[Submission]:
    """Without the samples."""
    rows = assignment.submissions.filter(is_sample=False).select_related("author", "team").prefetch_related("files")
    rows = rows.prefetch_related("authors") if assignment.team_set_id else rows
    return rows.filter(authors=author) if author else rows


def work_in_course(course: Course, ids: list[int]) -> QuerySet[Submission]:
    return Submission.objects.filter(assignment__course=course, pk__in=ids).select_related("author", "team")


def files_of(submission_id: int) -> list[SubmissionFile]:
    """For sending, so without their text."""
    return list(SubmissionFile.objects.filter(submission=submission_id).defer("excerpt"))


def own_work(assignment: Assignment, student: Enrolment) -> Submission | None:
    return _work_by.one(assignment, student)


def reviewed_work(review: Assessment) -> tuple[Submission, list[SubmissionFile]]:
    rows = _work_with_each_file(review.submission_id)
    return rows[0], [file for row in rows if (file := vars(row).get("file"))]


_work_by = Prepared(work_by)


@Prepared
def _work_with_each_file(pk: Given) -> QuerySet[Submission]:
    joined: QuerySet[Any] = Submission.objects.filter(pk=pk).annotate(file=FilteredRelation("files"))
    return joined.select_related("file").order_by("file__pk")


@Prepared
def files_in(work: Given) -> QuerySet[SubmissionFile]:
    return SubmissionFile.objects.filter(submission=work)
