"""A sheet's grades, for lists."""

from collections.abc import Collection

from peergrade.courses.models import GradeRow, MarkSheet


def grades_by_work(sheet: MarkSheet | None, submission_ids: Collection[int]) -> dict[int, GradeRow]:
    return {row.submission_id: row for row in sheet.grades.filter(submission__in=submission_ids)} if sheet else {}
