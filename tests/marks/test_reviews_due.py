"""Skipping, excusals and thrown-out reviews, where they meet the rest of the course."""

from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.allocation.reminders import remind
from peergrade.courses.actions.allocation.without_work import take_reviews
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks import doubt_decisions
from peergrade.courses.actions.marks.excusing import excuse, withdraw_excusal
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.merging import merge
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Enrolment, MarkSheet
from peergrade.courses.queries.allocation.progress import students_in
from peergrade.courses.queries.allocation.standings import standings
from peergrade.courses.queries.assignments.due import position_in
from peergrade.courses.queries.marks.doubts import waiting_doubts
from peergrade.courses.queries.marks.effort import effort_in
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.flow import emails_to, finish, getting, in_review, live
from tests.support.jobs import work


def effort_of(assignment, student):
    found = effort_in(assignment)
    return dict(zip(found.reviewer, zip(found.done, found.due, strict=True), strict=True)).get(student.pk)


def counts_everywhere(assignment, student):
    row, workload = students_in(assignment).get(pk=student.pk), position_in(assignment, student).workload
    return {effort_of(assignment, student), (row.done, row.due), (workload.done, workload.due)}


def test_a_thrown_out_review_is_undone_on_every_page(reviewing, instructor, students):
    student = students[0]
    thrown_out, no_fault, _ = live(reviewing, reviewer=student)
    finish([thrown_out, no_fault])
    corrections.exclude(thrown_out, instructor)
    corrections.exclude(no_fault, instructor, no_fault=True)
    assert counts_everywhere(reviewing, student) == {(1, 3)}
    totals = standings(reviewing).totals
    assert (totals.done, totals.reviews) == (1, 36)
    remind(reviewing, student)
    assert "1 review left" in emails_to(student)[-1].subject


def test_an_old_reason_does_not_follow_a_review_that_is_written_afresh(course, instructor, students):
    assignment = in_review(course, students[:4])
    review = live(assignment).first()
    finish([review])
    corrections.exclude(review, instructor)
    sharing_out.reallocate(assignment, instructor, keep_finished=False, keep_credit=False)
    review.answers.all().delete()
    finish([review])
    sharing_out.reallocate(assignment, instructor, keep_finished=False, keep_credit=True)
    assert effort_of(assignment, review.reviewer)[0] == 1


@pytest.mark.parametrize("early", [False, True])
def test_others_cover_for_an_excused_student_who_may_still_review(course, instructor, students, early):
    assignment, away = builders.make_assignment(course, phase="submitting", reviews_per_student=3), students[0]
    builders.make_submissions(assignment, students)
    if early:
        excuse(assignment, away, instructor)
    phases.move_to(assignment, None, "reviewing")
    for _ in range(2):
        excuse(assignment, away, instructor)
        others = live(assignment).exclude(reviewer=away)
        assert others.count() == 60
        assert {others.filter(submission__author=author).count() for author in getting(assignment)} == {3}
        assert position_in(assignment, away).workload.owed == students_in(assignment).get(pk=away.pk).due == 0
        withdraw_excusal(assignment, away, instructor)
        assert counts_everywhere(assignment, away) == {(0, 3)}
    assert set(effort_in(assignment).due) == {3}


def test_sharing_out_again_keeps_those_who_review_without_work(course, instructor, students):
    assignment = in_review(course, students[:12], review_without_work=True)
    take_reviews(assignment, students[-1])
    sharing_out.reallocate(assignment, instructor, keep_finished=True)
    assert live(assignment, reviewer=students[-1]).count() == 3


def test_skipping_costs_what_the_students_own_section_was_asked_for(course, students):
    set_sections(course, None, {one: ["Small" if n < 4 else "Large"] for n, one in enumerate(students)})
    assignment = in_review(course, students[1:-1], 4, within_sections=True)
    assert [effort_of(assignment, students[n]) for n in (0, 1, -1)] == [(0, 2), (0, 2), (0, 4)]


def test_provisional_marks_follow_a_skipper_who_is_dropped_and_restored(course, instructor, students):
    builders.reviewed_assignment(course, students[1:])
    for change, marks in ((roster.drop, []), (roster.restore, [0])):
        work(slow=False)
        change(students[0], instructor)
        work(slow=False)
        assert [row.mark for row in provisional_sheet(course).marks.filter(enrolment=students[0])] == marks


@pytest.mark.parametrize(("joined", "imported", "effort"), [(-1, 1, (0, 4)), (1, -1, None)])
def test_merging_neither_forgives_nor_invents_a_skipped_assignment(
    course, instructor, students, joined, imported, effort
):
    due = timezone.now()
    skipped = builders.reviewed_assignment(course, students[1:], submit_due=due)
    known = builders.enrol(course, "known@example.edu", "Student 99", created_at=due + timedelta(joined))
    from_file = Enrolment.objects.create(course=course, external_id="x99", created_at=due + timedelta(imported))
    builders.reviewed_assignment(course, [from_file, *students[1:]], "Talks", imported=True)
    assert effort_of(skipped, merge(known, from_file, instructor)) == effort


def test_a_change_of_mind_brings_back_only_what_the_decision_left_out(course, instructor, students):
    assignment = builders.doubtful_assignment(course, students)
    abusive = students[0].assessments.first()
    corrections.exclude(abusive, instructor, undone_reason="It insults the author.")
    doubt = builders.make_doubt(assignment, students[0])
    for _ in range(2):
        doubt_decisions.count_as_not_done(doubt, instructor)
    doubt_decisions.accept(doubt, instructor)
    assert list(students[0].assessments.filter(status="excluded")) == [abusive]


def test_a_sheet_from_before_the_queue_is_made_again_by_itself(course, students):
    assignment = builders.doubtful_assignment(course, students)
    work(slow=False)
    assignment.doubts.all().delete()
    MarkSheet.objects.update(calibration={})
    work(slow=False)
    assert waiting_doubts(course).count() == 3


def test_the_excused_are_never_asked_to_cover(course, instructor, students):
    assignment = in_review(course, students)
    for away in students[:8]:
        excuse(assignment, away, instructor)
        if away == students[0]:
            held = live(assignment, reviewer=away).count()
            # Those who have finished a review are asked first.
            finish(live(assignment, reviewer=away)[:1])
    assert live(assignment, reviewer=students[0]).count() == held


def test_late_work_from_an_excused_student_costs_no_classmate_a_review(course, instructor, students):
    assignment, away = in_review(course, students[1:]), students[0]
    excuse(assignment, away, instructor)
    sharing_out.take_in(builders.make_submissions(assignment, [away])[0])
    others = live(assignment).exclude(reviewer=away)
    assert min(others.filter(submission=piece).count() for piece in assignment.submissions.all()) == 3
