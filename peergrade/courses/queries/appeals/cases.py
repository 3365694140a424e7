"""Appeals, and reports of abusive comments."""

from dataclasses import dataclass
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from peergrade.courses.models import (
    Appeal,
    Assessment,
    Assignment,
    CommentReport,
    Course,
    Enrolment,
    Override,
    Part,
    StudentGrade,
    Submission,
)
from peergrade.courses.queries.marks.sheets import released_sheet


@dataclass(frozen=True)
class Result:
    """A released number. With no assignment, it is the course's reviewing mark."""

    label: str
    assignment: Assignment | None
    value: float | None


def appealable(student: Enrolment, assignment: Assignment) -> dict[str, Result]:
    """By kind, what the student can see of an assignment's results. A missing number can be appealed too."""
    graded, marked = (released_sheet(student.course, assignment, part) for part in (Part.GRADES, Part.MARKS))
    results: dict[str, Result] = {}
    if graded and (grade := StudentGrade.objects.on(graded).of(student).first()):
        results[Override.Kind.GRADE] = Result("The grade for my work", assignment, grade.grade)
    marks = released_sheet(student.course) if marked and not marked.marks_per_assignment else marked
    if marks and (row := marks.marks.filter(enrolment=student).first()):
        label = f"My reviewing mark for {'this assignment' if marks.assignment_id else 'the course'}"
        results[Override.Kind.MARK] = Result(label, marks.assignment, row.mark)
    return results


def appeals_of(student: Enrolment, assignment: Assignment | None = None) -> QuerySet[Appeal]:
    """Newest first; all of the student's, unless an assignment is given."""
    appeals = student.appeals.select_related("assignment")
    return appeals.filter(assignment=assignment) if assignment else appeals


def comment_reports(submission: Submission) -> dict[int, str]:
    """The status of each reported review of this work, by the review's id."""
    return dict(CommentReport.objects.filter(assessment__submission=submission).values_list("assessment", "status"))


def hidden_comments(submission: Submission) -> set[int]:
    """Ids of the reviews whose comments, overall and by criterion, the author must not see."""
    return {pk for pk, status in comment_reports(submission).items() if status == CommentReport.Status.HIDDEN}


def course_appeals(course: Course) -> QuerySet[Appeal]:
    return Appeal.objects.filter(student__course=course).select_related("student", "assignment")


def appeals_seen_by(person: Enrolment) -> QuerySet[Appeal]:
    appeals = course_appeals(person.course).select_related(None).select_related("student")
    return appeals if person.is_staff else appeals.filter(student=person)


def course_reports(course: Course) -> QuerySet[Any]:
    """Each with its `assignment_id`. Reports are rare, so each looks up its review: a join may read every review."""
    review = Assessment.objects.filter(pk=OuterRef("assessment"))
    reports = CommentReport.objects.annotate(assignment_id=Subquery(review.values("assignment")))
    return reports.filter(assignment_id__in=course.assignments.values("pk")).select_related(
        "assessment__assignment",
        "assessment__reviewer",
        "assessment__submission__author",
        "assessment__submission__team",
    )


def waiting_disputes(course: Course) -> int:
    """How many appeals and reports staff have yet to answer."""
    appeals = course_appeals(course).filter(status=Appeal.Status.OPEN)
    return appeals.count() + course_reports(course).filter(status=CommentReport.Status.OPEN).count()
