import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from peergrade.courses.actions.assignments import extensions
from peergrade.courses.queries.allocation import progress
from peergrade.courses.queries.assignments.due import position_in
from peergrade.courses.queries.marks.effort import effort_in
from tests.support import builders
from tests.support.flow import finish, in_review, live, text_of


def test_staff_routes_are_missing_for_everyone_else(
    course, instructor, assistant, outsider, students, client_of, clock
):
    assignment = in_review(course, students[:5])
    review = live(assignment)[0]
    extensions.grant(assignment, students[0], instructor, review_due=clock.after(days=1))
    names = ("progress", "remind", "find-reviewers", "reallocate", "extensions", "spot-checks", "phase", "phase-back")
    urls = [reverse(name, args=[assignment.pk]) for name in names]
    urls += [reverse(name, args=[review.submission_id]) for name in ("submission", "staff-grade")]
    urls += [
        reverse("review-change", args=[review.pk]),
        reverse("extension-remove", args=[assignment.pk, students[0].pk]),
    ]
    for person in (outsider, review.reviewer, review.submission.author):
        client = client_of(person)
        assert {client.post(url).status_code for url in urls} == {404}
    client = client_of(assistant)
    refused = [url for url in urls if client.post(url).status_code == 404]
    assert refused == [reverse(name, args=[assignment.pk]) for name in ("phase", "phase-back")]


def test_lists_cost_the_same_in_a_larger_class(instructor, outsider, client_of):
    costs = []
    for staff, size in ((instructor, 6), (outsider, 40)):
        students = builders.make_students(staff.course, size)
        assignment, client = in_review(staff.course, students[1:], size // 2), client_of(staff)
        with CaptureQueriesContext(connection) as queries:
            for shown in ("behind", "lacking", "students", "work"):
                text_of(client, "progress", assignment.pk, show=shown)
            text_of(client, "spot-checks", assignment.pk)
            text_of(client, "submission", assignment.submissions.first().pk)
        costs.append(len(queries))
    assert costs[0] == costs[1]


def test_progress_counts_due_and_done_as_the_mark_does(course, students):
    assignment = in_review(course, students[:12])
    for review, status in zip(live(assignment), ["submitted", "excluded", "missed", "withdrawn"] * 6, strict=False):
        live(assignment, pk=review.pk).update(status=status)
    assignment.reviews_per_student = 2
    effort = effort_in(assignment)
    expected = {int(who): (due, done) for who, due, done in zip(effort.reviewer, effort.due, effort.done, strict=True)}
    rows = progress.students_in(assignment)
    skipped = {one.pk: (2, 0) for one in rows if one.skipped}
    assert len(skipped) == 8
    assert {one.pk: (one.due, one.done) for one in rows if one.due} | skipped == expected
    for student in students[:12]:
        workload = position_in(assignment, student).workload
        assert (workload.due, workload.done) == expected.get(student.pk, (0, 0))


def test_behind_lists_those_with_work_or_reviews_missing(course, instructor, students, client_of):
    assignment = in_review(course, students[:8])
    finish(live(assignment, reviewer=students[0]))
    assert set(progress.behind(assignment)) == set(students[1:])
    page = text_of(client_of(instructor), "progress", assignment.pk, q="Student 02", sort="-done")
    assert "0 of 3" in page
    assert "Student 03" not in page


@pytest.mark.parametrize("phase", ["draft", "submitting", "reviewing", "closed", "released"])
@pytest.mark.parametrize("imported", [False, True])
def test_pages_open_with_nothing_in_them(course, instructor, client_of, phase, imported):
    assignment, client = builders.make_assignment(course, phase=phase, imported=imported), client_of(instructor)
    odd = {"show": "\0", "sample": "9" * 5000, "student": "²", "page": "x"}
    for route in ("progress", "spot-checks", "extensions", "reallocate", "phase-back"):
        assert text_of(client, route, assignment.pk, **odd).count("<h1") == 1


def test_an_unknown_or_ambiguous_student_is_named_on_the_form(course, instructor, students, client_of):
    assignment = in_review(course, students[:5])
    builders.enrol(course, "namesake@example.edu", "Student 01")
    for typed, words in (
        ("Nobody", "No current student"),
        ("Student 01", "More than one"),
        ("person-" + "9" * 40, "No current"),
    ):
        data = {"student": typed, "review_due": "2100-01-01T10:00"}
        assert words in client_of(instructor).post(reverse("extensions", args=[assignment.pk]), data).text
    assert not assignment.extensions.exists()
