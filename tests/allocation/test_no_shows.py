import pytest
from django.urls import reverse

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.allocation import expiry, reminders
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.errors import Refused
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.flow import answers_at, emails_to, finish, getting, in_review, live, pairs, text_of, write
from tests.support.jobs import work


@pytest.mark.usefixtures("old_marking")
def test_unstarted_reviews_expire_and_move_but_a_started_one_stays(course, students, clock, client_of):
    assignment = in_review(course, students[:12], review_expiry_hours=24, review_due=clock.after(days=7))
    absent = students[0]
    finish(live(assignment).exclude(reviewer=absent))
    started = live(assignment, reviewer=absent)[0]
    review_writing.save_draft(started, answers_at(assignment, 1), "")
    clock.advance(hours=23)
    expiry.expire_overdue()
    assert live(assignment, reviewer=absent).count() == 3
    clock.advance(hours=1)
    expiry.expire_overdue()

    assert list(live(assignment, reviewer=absent)) == [started]
    assert set(getting(assignment).values()) == {3}
    assert "take it back" in emails_to(absent)[0].body
    client = client_of(absent)
    assert "2 reviews that you had not started went to someone else" in text_of(client, "assignment", assignment.pk)
    client.post(reverse("take-back-reviews", args=[assignment.pk]))
    write(live(assignment, reviewer=absent))
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    assert set(provisional_sheet(course, assignment).marks.values_list("reviews_done", "reviews_due")) == {(3, 3)}


def test_nothing_expires_while_nobody_has_shown_up(course, students, clock):
    assignment = in_review(course, students[:8], review_expiry_hours=1)
    before = pairs(assignment)
    clock.advance(hours=2)
    expiry.expire_overdue()
    assert pairs(assignment) == before
    assert not live(assignment, expires_at__lte=clock.now).exists()


def test_scenario_02_all_of_a_students_reviewers_stay_silent(course, assistant, students, client_of):
    assignment = in_review(course, students[:12])
    author, staff = students[0], client_of(assistant)
    essay = assignment.submissions.get(author=author)
    silent = list(essay.assessments.values_list("reviewer", flat=True))
    finish(live(assignment).exclude(reviewer__in=silent))
    assert reverse("submission", args=[essay.pk]) in text_of(staff, "progress", assignment.pk, show="lacking")
    assert "Nobody has finished a review of your work yet" in text_of(client_of(author), "assignment", assignment.pk)

    staff.post(reverse("find-reviewers", args=[assignment.pk]))
    assert live(assignment, submission=essay).exclude(reviewer__in=silent).count() == 2
    assert "already with students" in staff.post(reverse("find-reviewers", args=[assignment.pk]), follow=True).text

    phases.move_to(assignment, None, "closed")
    work(slow=False)
    assert provisional_sheet(course, assignment).grades.get(submission=essay).grade is None
    assert "it is not a zero" in text_of(client_of(author), "assignment", assignment.pk)

    staff.post(reverse("submission", args=[essay.pk]), {"reviewer": ""})
    write(live(assignment, submission=essay), level=1)
    work(slow=False)
    assert provisional_sheet(course, assignment).grades.get(submission=essay).grade == 50
    review_writing.save_staff_grade(essay, assistant, answers_at(assignment, 2), "")
    work(slow=False)
    assert provisional_sheet(course, assignment).grades.get(submission=essay).grade == 100
    assert reverse("submission", args=[essay.pk]) not in text_of(staff, "progress", assignment.pk, show="lacking")
    assert "not a zero" not in text_of(client_of(author), "assignment", assignment.pk)


@pytest.mark.usefixtures("old_marking")
def test_scenario_17_one_review_of_three_scores_lower_and_is_told_why(course, instructor, students, client_of):
    course.marks_per_assignment, course.mark_target = True, 1
    course.save()
    assignment = in_review(course, students)
    slack, keen = students[:2]
    finish(live(assignment).exclude(reviewer=slack))
    finish(live(assignment, reviewer=slack)[:1])
    phases.move_to(assignment, instructor, "closed")
    work(slow=False)
    phases.move_to(assignment, instructor, "released")

    low, high = (provisional_sheet(course, assignment).marks.get(enrolment=one) for one in (slack, keen))
    assert (low.reviews_done, low.reviews_due, high.reviews_done, high.reviews_due) == (1, 3, 3, 3)
    assert low.mark == pytest.approx((60 + 40 * low.payment) / 3)
    assert high.mark == pytest.approx(60 + 40 * high.payment)
    assert low.mark < high.mark / 2
    assert "You did 1 of 3 reviews. Your reviewing mark is scaled" in text_of(
        client_of(slack), "assignment", assignment.pk
    )
    assert "1 of" in text_of(client_of(slack), "my-marks", course.pk)


def test_reminders_reach_those_behind_once_and_name_no_peer(course, students, clock):
    assignment = in_review(course, students[:8], review_due=clock.after(days=3))
    finish(live(assignment, reviewer=students[0]))
    finish(live(assignment, reviewer=students[1])[:2])
    builders.Enrolment.objects.filter(pk=students[19].pk).update(email="")

    assert reminders.remind(assignment) == reminders.Sent(18, 0, 1)
    assert not emails_to(students[0])
    assert "1 review left" in emails_to(students[1])[0].body
    assert "Thu 4 Feb 2027, 12:00 UTC" in emails_to(students[1])[0].body
    assert "not handed in" in emails_to(students[10])[0].body
    assert not any("student" in (mail.subject + mail.body).lower() for mail in OutgoingEmail.objects.all())
    assert reminders.remind(assignment) == reminders.Sent(0, 18, 1)
    clock.advance(hours=12)
    assert reminders.remind(assignment, students[1]) == reminders.Sent(1, 0, 0)
    clock.advance(days=3)
    with pytest.raises(Refused, match="nobody to remind"):
        reminders.remind(assignment)


def test_nobody_is_offered_more_than_two_beyond_their_share(reviewing, students, teacher):
    finish(live(reviewing, reviewer=students[0]))
    for _ in range(2):
        teacher.post(reverse("find-reviewers", args=[reviewing.pk]))
    assert live(reviewing, reviewer=students[0]).count() == reviewing.reviews_per_student + 2
