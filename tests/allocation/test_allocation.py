import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import assignment_settings, phases
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.reviews import problems
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.flow import emails_to, finish, getting, giving, hand_in, in_review, live, pairs, text_of, write
from tests.support.jobs import work


def everyone(students, each):
    return {student.pk: each for student in students}


def mark_of(assignment, student):
    return provisional_sheet(assignment.course, assignment).marks.filter(enrolment=student).first()


def close(assignment):
    phases.move_to(assignment, None, "closed")
    work(slow=False)


def test_only_students_who_handed_in_review_and_the_others_are_told(course, students, client_of):
    assignment = in_review(course, students[:12])
    assert giving(assignment) == getting(assignment) == everyone(students[:12], 3)
    assert "as soon as you hand in your own" in text_of(client_of(students[15]), "assignment", assignment.pk)
    close(assignment)
    assert "You did not hand in any work" in text_of(client_of(students[15]), "assignment", assignment.pk)


def test_ids_and_places_say_nothing_about_authors_and_the_seed_does_not_fix_the_pairs(course):
    students = builders.make_students(course, 100)
    assignment = in_review(course, students, 4)
    rows = np.array(live(assignment).values_list("pk", "position", "submission", "reviewer"))
    assert np.abs(np.corrcoef(rows.T)[:2, 2]).max() < 0.15
    assert abs(np.corrcoef(rows[:, 0], rows[:, 3])[0, 1]) < 0.15
    assert sorted(live(assignment, reviewer=students[0]).values_list("position", flat=True)) == [1, 2, 3, 4]
    assert pairs(in_review(course, students, 4, seed=assignment.seed)) != pairs(assignment)


@pytest.mark.parametrize("begun", [0, 20, 30])
def test_scenario_01_an_eleventh_student_gives_and_gets_a_full_set(course, students, client_of, begun):
    assignment = in_review(course, students[:10])
    Assessment.objects.filter(pk__in=[r.pk for r in live(assignment)[:begun]]).update(status="started")
    started = pairs(assignment, status="started")
    late = students[10]
    hand_in(assignment, late)

    assert giving(assignment)[late.pk] == getting(assignment)[late.pk] == 3
    assert pairs(assignment, status="started") == started
    assert not any((b, a) in pairs(assignment) for a, b in pairs(assignment))
    if begun < 30:
        assert giving(assignment) == getting(assignment) == everyone(students[:11], 3)
    else:
        helper = live(assignment, submission__author=late)[0].reviewer
        assert "Any 3 count as a full set" in text_of(client_of(helper), "assignment", assignment.pk)
        assert "one more piece of work" in emails_to(helper)[0].subject
        finish(live(assignment, status="started"))
        close(assignment)
        assert (mark_of(assignment, helper).reviews_done, mark_of(assignment, helper).reviews_due) == (3, 3)
        assert not helper.assessments.filter(status="missed").exists()


def test_a_class_that_trickles_in_ends_balanced(course, students):
    assignment = in_review(course, [])
    for count, student in enumerate(students[:12], 1):
        hand_in(assignment, student)
        assert (
            giving(assignment)
            == getting(assignment)
            == (everyone(students[:count], min(3, count - 1)) if count > 1 else {})
        )


def test_taking_work_in_twice_changes_nothing_and_needs_no_more_queries_in_a_larger_class(course):
    students = builders.make_students(course, 121)
    counts = []
    for size in (15, 120):
        assignment = in_review(course, students[:size])
        [late] = builders.make_submissions(assignment, students[120:])
        with CaptureQueriesContext(connection) as queries:
            sharing_out.take_in(late)
        counts.append(len(queries))
        before = pairs(assignment)
        sharing_out.take_in(late)
        assert pairs(assignment) == before
    assert counts[0] == counts[1]


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.usefixtures("old_marking")
def test_scenario_03_a_tiny_class_has_a_smaller_quota_and_no_zeros(course, students, client_of, size):
    assignment = in_review(course, students[:size])
    assert live(assignment).count() == size * (size - 1)
    told = text_of(client_of(students[0]), "assignment", assignment.pk)
    assert f"you are asked for {size - 1 or 'none'}. That costs you nothing" in told
    write(live(assignment), level=2)
    close(assignment)
    sheet = provisional_sheet(course, assignment)
    assert all(row.reviews_due == row.reviews_done == size - 1 for row in sheet.marks.all())
    assert all(row.mark is None or row.mark >= course.mark_base for row in sheet.marks.all())
    assert [row.grade for row in sheet.grades.all()] == [100 if size > 1 else None] * size


def test_scenario_04_a_student_drops_after_one_review_of_three(course, instructor, students):
    assignment = in_review(course, students[:12])
    leaver, stayers = students[0], students[1:12]
    finish(live(assignment, reviewer=leaver)[:1])
    finished, started, waiting = live(assignment, submission__author=leaver)
    finish([finished])
    Assessment.objects.filter(pk=started.pk).update(status="started")
    roster.drop(leaver, instructor)

    assert [review.status for review in live(assignment, reviewer=leaver)] == ["submitted"]
    assert set(live(assignment, submission__author=leaver)) == {finished, started}
    assert all(getting(assignment)[one.pk] >= 3 and giving(assignment)[one.pk] >= 3 for one in stayers)
    assert live(assignment, reviewer=waiting.reviewer).count() >= 3
    finish(live(assignment).exclude(status="submitted"))
    close(assignment)
    for student in stayers:
        row = mark_of(assignment, student)
        assert row.reviews_done == row.reviews_due >= 3
        assert row.mark is not None


def test_a_student_who_comes_back_is_fitted_in_again(course, instructor, students):
    assignment = in_review(course, students[:12])
    roster.drop(students[0], instructor)
    assert giving(assignment) == getting(assignment) == everyone(students[1:12], 3)
    roster.restore(students[0], instructor)
    assert giving(assignment) == getting(assignment) == everyone(students[:12], 3)


def test_reported_work_is_swapped_shown_to_staff_and_not_given_out_as_a_swap(course, instructor, students, client_of):
    assignment = in_review(course, students[:8])
    review = live(assignment)[0]
    another = problems.report_problem(review, "unreadable", "It is all boxes.")
    assert another.reviewer == review.reviewer
    assert giving(assignment)[review.reviewer_id] == 3
    with pytest.raises(Refused, match="no longer open"):
        sharing_out.replace(review)
    for other in list(live(assignment).exclude(submission=review.submission)[:5]):
        swap = sharing_out.replace(other)
        assert swap is None or swap.submission != review.submission
    page = text_of(client_of(instructor), "progress", assignment.pk)
    assert f"{review.submission}</a>: 1 report" in page
    assert "It is all boxes." in text_of(client_of(instructor), "submission", review.submission_id)


@pytest.mark.parametrize(
    ("choice", "counted", "due_and_done"), [("keep", 3, (3, 3)), ("exclude", 0, (3, 3)), ("redo", 0, (3, 0))]
)
def test_scenario_06_reallocating_keeps_or_excludes_finished_reviews(
    course, assistant, students, client_of, choice, counted, due_and_done
):
    assignment = in_review(course, students, min_percent_done=10, min_submissions=3)
    keen = students[0]
    finish(live(assignment, reviewer=keen) | live(assignment, submission__author__in=students[:8]))
    work(slow=False)
    assert mark_of(assignment, keen) is not None
    finished, waiting = pairs(assignment, status="submitted"), pairs(assignment, status="assigned")

    client_of(assistant).post(reverse("reallocate", args=[assignment.pk]), {"finished": choice})
    work(slow=False)
    assert giving(assignment) == getting(assignment) == everyone(students, 3)
    assert pairs(assignment, status="submitted") == (finished if counted else set())
    assert pairs(assignment, status="assigned") != waiting
    sheet, row = provisional_sheet(course, assignment), mark_of(assignment, keen)
    grade = sheet.grades.get(submission__author=keen)
    assert (grade.reviews, grade.grade is None) == (counted, not counted)
    assert sheet.marks.exclude(payment=None).exists() == bool(counted)
    assert (row.reviews_due, row.reviews_done) == due_and_done
    assert course.audit_entries.filter(action="reallocated", actor=assistant).count() == 1


def test_reassigning_never_shrinks_the_old_reviewers_quota(course, instructor, students):
    assignment = in_review(course, students[:10])
    review = live(assignment)[0]
    moved = sharing_out.reassign(review, instructor)
    assert moved.submission == review.submission
    assert moved.reviewer not in (review.reviewer, review.submission.author)
    assert giving(assignment)[review.reviewer_id] == 3


def test_a_pair_chosen_by_hand_is_checked_and_survives_the_share_out(course, instructor, outsider, students):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=3)
    first, *_ = builders.make_submissions(assignment, students[:10])
    sharing_out.allot(assignment, students[1], first)
    for reviewer, why in (
        (students[0], "their own"),
        (students[1], "already has"),
        (instructor, "current student"),
        (outsider, "current student"),
    ):
        with pytest.raises(Refused, match=why):
            sharing_out.allot(assignment, reviewer, first)
    phases.move_to(assignment, instructor, "reviewing")
    assert (students[1].pk, students[0].pk) in pairs(assignment)
    assert giving(assignment) == getting(assignment) == everyone(students[:10], 3)


def test_raising_the_quota_tops_everyone_up(course, instructor, students):
    assignment = in_review(course, students)
    before = pairs(assignment)
    assignment_settings.save_assignment(course, instructor, assignment, reviews_per_student=5)
    assert before < pairs(assignment)
    assert giving(assignment) == getting(assignment) == everyone(students, 5)
