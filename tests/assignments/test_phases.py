from functools import partial

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import assignment_settings, extensions, phases
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment
from peergrade.courses.queries.assignments.deadlines import deadlines_for, phase_now, why_not_writable
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from tests.support import builders
from tests.support.flow import emails_to, finish, getting, giving, hand_in, in_review, live, text_of, write
from tests.support.jobs import work


@pytest.fixture
def dated(course, clock):
    days = {"opens_at": 1, "submit_due": 2, "review_due": 4, "release_at": 5}
    dates = {field: clock.after(days=n) for field, n in days.items()}
    return builders.make_assignment(course, reviews_per_student=3, late_penalty=10, **dates)


def swept(assignment):
    work(slow=False)
    assignment.refresh_from_db()
    return assignment.phase


def test_the_dates_take_an_assignment_from_draft_to_release(dated, students, clock):
    assert swept(dated) == "draft"
    clock.advance(days=1)
    assert (phase_now(dated), swept(dated)) == ("submitting", "submitting")
    builders.make_submissions(dated, students[:10])
    clock.advance(days=1)
    phases.advance_by_date()
    assert "reviewing has started" in emails_to(students[0])[0].subject
    assert not emails_to(students[10])
    finish(live(dated).exclude(reviewer=students[0]))
    clock.advance(days=2)
    assert swept(dated) == "closed"
    assert set(students[0].assessments.values_list("status", "ended")) == {("missed", "closed")}
    assert released_sheet(dated.course, dated) is None
    clock.advance(days=1)
    assert swept(dated) == "released"
    assert released_sheet(dated.course, dated).marks.get(enrolment=students[0]).mark == 0


def test_release_by_date_waits_for_scores_after_a_long_outage(dated, students, clock):
    builders.make_submissions(dated, students[:5])
    clock.advance(days=9)
    phases.advance_by_date()
    phases.advance_by_date()
    dated.refresh_from_db()
    assert dated.phase == "closed"
    assert swept(dated) == swept(dated) == "released"
    assert dated.course.audit_entries.filter(action="released").count() == 1


def test_late_work_is_counted_in_days_or_refused(dated, instructor, students, clock):
    builders.make_submissions(dated, students[:6])
    clock.advance(days=2)
    assert hand_in(dated, students[6]).days_late == 1
    clock.advance(days=1, seconds=1)
    assert swept(dated) == "reviewing"
    assert hand_in(dated, students[7]).days_late == 2
    assert giving(dated) == getting(dated) == {student.pk: 3 for student in students[:8]}
    with pytest.raises(Refused, match="no longer be replaced"):
        hand_in(dated, students[7])
    extensions.grant(dated, students[7], instructor, submit_due=clock.after(hours=-1))
    assert dated.submissions.get(author=students[7]).days_late == 1
    assignment_settings.save_assignment(dated.course, instructor, dated, late_policy="refuse")
    with pytest.raises(Refused, match="late work is not accepted"):
        hand_in(dated, students[8])
    assignment_settings.save_assignment(dated.course, instructor, dated, submit_due=clock.after(hours=1))
    assert not dated.submissions.exclude(days_late=0).exists()
    assert hand_in(dated, students[8]).days_late == 0


def test_scenario_11_one_student_gets_an_extension(dated, assistant, students, clock, client_of):
    dated.late_policy = "refuse"
    dated.save()
    lucky, others = students[10], students[:10]
    builders.make_submissions(dated, others)
    dates = {"student": lucky.name, "submit_due": "2027-02-04T12:00", "review_due": "2027-02-07T12:00"}
    assert client_of(assistant).post(reverse("extensions", args=[dated.pk]), dates).status_code == 302
    clock.advance(days=2, hours=12)
    assert swept(dated) == "reviewing"
    theirs = deadlines_for(dated, students[11])
    assert (theirs.may_submit, theirs.submit_due, theirs.review_due) == (False, dated.submit_due, dated.review_due)
    assert "Thu 4 Feb 2027, 12:00" in text_of(client_of(lucky), "assignment", dated.pk)

    assert hand_in(dated, lucky).days_late == 0
    assert giving(dated) == getting(dated) == {student.pk: 3 for student in students[:11]}
    assert "gone to its reviewers" in deadlines_for(dated, lucky).why_not_submit
    finish(live(dated).exclude(reviewer=lucky))
    clock.advance(days=3)
    assert swept(dated) == "closed", "release waits for the extension"
    assert not deadlines_for(dated, others[0]).may_review
    write(live(dated, reviewer=lucky)[:2])
    clock.advance(days=1)
    assert swept(dated) == swept(dated) == "released"
    sheet = released_sheet(dated.course, dated)
    grade, mark = sheet.grades.get(submission__author=lucky), sheet.marks.get(enrolment=lucky)
    assert (grade.reviews, grade.penalty, mark.reviews_done, mark.reviews_due) == (3, 0, 2, 3)


def test_a_draft_under_extension_is_held_until_the_extension_ends(dated, instructor, students, clock, client_of):
    builders.make_submissions(dated, students[:8])
    extensions.grant(dated, students[0], instructor, submit_due=clock.after(days=3))
    clock.advance(days=2)
    swept(dated)
    assert students[0].pk not in giving(dated) | getting(dated)
    assert deadlines_for(dated, students[0]).may_submit
    assert "has not gone to reviewers yet" in text_of(client_of(students[0]), "assignment", dated.pk)
    clock.advance(days=1)
    swept(dated)
    assert giving(dated) == getting(dated) == {student.pk: 3 for student in students[:8]}


def test_an_extension_after_the_close_reopens_missed_reviews_until_it_is_removed(course, instructor, students, clock):
    assignment = in_review(course, students[:6])
    phases.move_to(assignment, instructor, "closed")
    extension = extensions.grant(assignment, students[0], instructor, review_due=clock.after(days=1))
    assert set(live(assignment).values_list("reviewer", flat=True)) == {students[0].pk}
    write(live(assignment)[:1])
    extensions.revoke(extension, instructor)
    assert "closed" in why_not_writable(live(assignment, status="assigned")[0])
    swept(assignment)
    assert sorted(students[0].assessments.values_list("status", flat=True)) == ["missed", "missed", "submitted"]


@pytest.mark.parametrize(
    ("days", "message"),
    [({}, "Give a new deadline"), ({"submit_due": 1}, "after the class's"), ({"submit_due": 6}, "no time to review")],
)
def test_a_senseless_extension_is_refused(dated, instructor, students, clock, days, message):
    with pytest.raises(Refused, match=message):
        extensions.grant(dated, students[0], instructor, **{f: clock.after(days=n) for f, n in days.items()})
    assert not dated.extensions.exists()


def test_going_back_is_allowed_only_where_nothing_is_lost(course, instructor, students, clock):
    assignment = in_review(course, students[:8])
    assert assignment.submit_due == clock.now
    phases.move_to(assignment, instructor, "submitting")
    assert (swept(assignment), assignment.submit_due, live(assignment).count()) == ("submitting", None, 0)
    with pytest.raises(Refused, match="handed in work"):
        phases.move_to(assignment, instructor, "draft")
    hand_in(assignment, students[8])
    phases.move_to(assignment, instructor, "reviewing")
    assert giving(assignment) == getting(assignment) == {student.pk: 3 for student in students[:9]}

    write(live(assignment)[:1])
    with pytest.raises(Refused, match="started their reviews"):
        phases.move_to(assignment, instructor, "submitting")
    phases.move_to(assignment, instructor, "closed")
    assert live(assignment).count() == 1
    phases.move_to(assignment, instructor, "reviewing", until=clock.after(days=1))
    assert (swept(assignment), live(assignment).count()) == ("reviewing", 27)
    clock.advance(days=1)
    assert swept(assignment) == "closed"
    assignment_settings.save_assignment(course, instructor, assignment, review_due=clock.after(days=1))
    assert (swept(assignment), live(assignment).count()) == ("reviewing", 27)


def test_a_stale_or_doubled_button_does_not_go_back(course, instructor, students, client_of):
    assignment, client = in_review(course, students[:6]), client_of(instructor)
    for phase in ("closed", "closed", "reviewing", "released", "nonsense"):
        client.post(reverse("phase", args=[assignment.pk]), {"phase": phase})
        assert swept(assignment) == "closed"
    for _ in range(2):
        client.post(reverse("phase-back", args=[assignment.pk]), {"phase": "reviewing"})
        assert swept(assignment) == "reviewing"


def test_scenario_14_staff_reopen_a_review_sent_by_mistake(course, assistant, students, client_of):
    assignment = in_review(course, students[:10])
    finish(live(assignment))
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    review = live(assignment)[0]
    client_of(assistant).post(reverse("review-change", args=[review.pk]) + "?do=reopen", {"reason": "Sent early"})

    review.refresh_from_db()
    assert (review.status, review.answers.count()) == ("started", 2)
    entry = course.audit_entries.get(action="review-reopened")
    assert (entry.actor, entry.student, entry.reason) == (assistant, review.reviewer, "Sent early")
    assert scoring_status(assignment).out_of_date
    assert "reopened one of your reviews" in emails_to(review.reviewer)[-1].body
    work(slow=False)
    assert provisional_sheet(course, assignment).grades.get(submission=review.submission).reviews == 2
    write([review])
    work(slow=False)
    assert provisional_sheet(course, assignment).grades.get(submission=review.submission).reviews == 3


def test_nothing_is_written_after_release_unless_staff_reopen_it_knowingly(scored, instructor, clock):
    first, second = live(scored)[:2]
    phases.move_to(scored, instructor, "released")
    Assessment.objects.filter(pk=first.pk).update(status="started", open_until=clock.after(days=1))
    with pytest.raises(Refused, match="released"):
        write(live(scored, pk=first.pk))
    with pytest.raises(Refused, match="may have seen"):
        corrections.reopen(second, instructor)
    with pytest.raises(Refused, match="have seen results"):
        phases.move_to(scored, instructor, "reviewing")
    assert released_sheet(scored.course, scored), "a refusal takes nothing back"
    corrections.reopen(second, instructor, knowingly=True)
    assert why_not_writable(second) == ""
    clock.advance(hours=48)
    assert "released" in why_not_writable(second)


def test_a_review_left_out_as_no_fault_keeps_its_credit_and_can_be_put_back(scored, instructor):
    review = live(scored)[0]
    for change, counted in ((partial(corrections.exclude, no_fault=True), 3), (corrections.include, 4)):
        change(review, instructor, "Off topic")
        with pytest.raises(Refused):
            change(review, instructor)
        work(slow=False)
        sheet = provisional_sheet(scored.course, scored)
        assert sheet.grades.get(submission=review.submission).reviews == counted
        assert sheet.marks.get(enrolment=review.reviewer).reviews_done == 4
