from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.marks.excusing import excuse
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.errors import Refused
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import text_of
from tests.support.jobs import work


def counted(student):
    work(slow=False)
    return (
        provisional_sheet(student.course)
        .marks.filter(enrolment=student)
        .values_list("reviews_done", "reviews_due")
        .first()
    )


def test_a_skipped_assignment_is_undone_until_staff_excuse_it(scored, course, instructor, students, client_of):
    second = builders.reviewed_assignment(course, students[1:], "Essay 2", submit_due=timezone.now())
    late_joiner = builders.enrol(course, "late@example.edu", "Student 99", created_at=timezone.now() + timedelta(1))
    skipper, staff = students[0], client_of(instructor)
    assert counted(skipper) == (4, 8)
    assert provisional_sheet(course).marks.get(enrolment=skipper).mark <= 50
    assert not provisional_sheet(course, second).marks.filter(enrolment=late_joiner).exists()
    release([scored, second], instructor)
    assert "No reviews were done in “Essay 2”" in text_of(client_of(skipper), "my-marks", course.pk)

    assert "Excuse Student 01" in text_of(staff, "excusals", second.pk)
    staff.post(reverse("excusals", args=[second.pk]), {"student": skipper.email, "reason": "Ill"})
    assert counted(skipper) == (4, 4)
    assert "You did 4 of your 8 reviews" in text_of(client_of(skipper), "my-marks", course.pk)
    staff.post(reverse("excusal-withdraw", args=[second.pk, skipper.pk]))
    assert counted(skipper) == (4, 8)
    set_mark_scale(course, instructor, skipped_counts=False)
    assert counted(skipper) == (4, 4)


def test_nobody_skips_an_imported_assignment(course, students):
    builders.reviewed_assignment(course, students[1:], imported=True)
    assert counted(students[0]) is None


def test_an_excused_student_keeps_the_reviews_that_they_did(scored, instructor, students, outsider):
    student, api = students[0], Api(instructor)
    student.assessments.filter(pk=student.assessments.first().pk).update(status="missed")
    address = f"assignments/{scored.pk}/excusals/"
    api.post(address, 400, items=[{"student": student.key}, {"student": instructor.key}])
    assert api.rows(address) == []
    api.post(address, 204, items=[{"student": student.key}] * 2)
    assert [row["student"] for row in api.rows(address)] == [student.key]
    assert counted(student) == (3, 3)
    api.post(address, 204, items=[{"student": student.key, "excused": False}])
    assert counted(student) == (3, 4)
    with pytest.raises(Refused, match="student of this course"):
        excuse(scored, builders.make_students(outsider.course, 1)[0], instructor)


def test_a_review_left_out_is_undone_unless_it_was_no_fault(scored, course, instructor, students, client_of):
    student, staff = students[0], client_of(instructor)
    first, second = student.assessments.all()[:2]
    for review, form in (
        (first, {"undone_reason": "About other work", "reason": "Private"}),
        (second, {"no_fault": "on"}),
    ):
        staff.post(reverse("review-change", args=[review.pk]) + "?do=exclude", form)
    assert counted(student) == (3, 4)
    me = client_of(student)
    assert "About other work" not in text_of(me, "my-marks", course.pk) + text_of(me, "review", first.pk)
    release([scored], instructor)

    corrections.include(first, instructor)
    assert counted(student) == (4, 4)
    page = text_of(me, "my-marks", course.pk)
    assert "About other work" in page
    assert "Private" not in page
    assert reverse("appeal-new", args=[scored.pk]) in page
    [row] = Api(student).rows(f"courses/{course.pk}/payments/", assignment=scored.pk)
    assert row["undone_reasons"] == ["About other work"]


def test_leaving_out_an_extra_review_costs_nothing(scored, instructor, students):
    student = students[0]
    other = scored.submissions.exclude(assessments__reviewer=student).order_by("pk").last()
    [extra] = builders.make_reviews(scored, [(student, other, [0, 0])])
    Api(instructor).post(f"assessments/{extra.pk}/", action="exclude")
    assert counted(student) == (4, 4)
