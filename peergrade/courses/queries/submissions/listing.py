"""Pieces of work, loaded for showing."""

from django.db.models import QuerySet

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


def reviewed_work(review: Assessment) -> Submission:
    return _work_with_id(review.submission_id)[0]


_work_by = Prepared(work_by)


@Prepared
def _work_with_id(pk: Given) -> QuerySet[Submission]:
    return Submission.objects.filter(pk=pk)


@Prepared
def files_in(work: Given) -> QuerySet[SubmissionFile]:
    return SubmissionFile.objects.filter(submission=work)
