import pytest
from django.urls import reverse

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.reviews import corrections, review_writing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Appeal, CommentReport
from peergrade.courses.queries.appeals.cases import hidden_comments
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.courses.queries.reviews.answers import answers_of


def test_nothing_can_be_appealed_or_seen_before_release(client_of, students, scored):
    page = client_of(students[0]).post(reverse("appeal-new", args=[scored.pk]), {"kind": "grade", "text": "Why?"})
    assert "once results are released" in page.text
    assert not page.context["kinds"]
    with pytest.raises(Refused, match="no released result"):
        appealing.file_appeal(students[0], scored, kind="grade", text="Why?")


def test_an_appeal_is_answered_with_an_override(
    client_of, teacher, course, instructor, assistant, students, released, emailed_path
):
    student, url = client_of(students[0]), reverse("appeal-new", args=[released.pk])
    for _ in range(2):
        student.post(url, {"kind": "grade", "text": "See <b>page 2</b>."})
    decide = reverse("appeal", args=[Appeal.objects.get().pk])
    assert "See &lt;b&gt;page 2" in teacher.get(emailed_path(instructor.email)).text
    assert client_of(assistant).post(decide, {"answer": "No."}).status_code == 404

    teacher.post(decide, {"answer": "You are right.", "value": 88})
    assert "already been answered" in teacher.post(decide, {"answer": "Or not.", "value": 1}).text
    assert released_sheet(course, released).grades.get(submission__author=students[0]).grade == 88
    assert "You are right." in student.get(emailed_path(students[0].email)).text
    assert "You are right." not in client_of(students[1]).get(url).text
    assert [entry.action for entry in course.audit_entries.filter(student=students[0])] == [
        "appeal-decided",
        "override",
        "appeal",
    ]


def test_an_appeal_about_a_mark_is_about_the_mark_the_student_sees(course, instructor, students, released):
    seen = released_sheet(course).marks.get(enrolment=students[0]).mark
    for _ in range(appealing.APPEALS_PER_RESULT):
        appeal = appealing.file_appeal(students[0], released, kind="mark", text="I was careful.")
        assert (appeal.assignment, appeal.value_before) == (None, seen)
        appealing.decide_appeal(appeal, instructor, answer="It stands.")
    with pytest.raises(Refused, match="Speak to your instructor"):
        appealing.file_appeal(students[0], released, kind="mark", text="Again.")
    assert not students[0].overrides.exists()


def test_staff_hide_a_reported_comment_and_the_author_never_learns_who_wrote_it(client_of, course, assistant, released):
    review = released.assessments.first()
    review.answers.update(comment="Unkind words")
    author, url = client_of(review.submission.author), reverse("report-comment", args=[review.pk])
    assert client_of(review.reviewer).get(url).status_code == 404
    seen = author.get(url).text + author.post(url, {"text": "This hurt."}, follow=True).text
    assert "Unkind words" in seen
    assert not hidden_comments(review.submission)

    staff = client_of(assistant)
    assert review.reviewer.name in staff.get(reverse("appeals", args=[course.pk])).text
    staff.post(reverse("comment-report", args=[CommentReport.objects.get().pk]), {"hide": ""})
    assert hidden_comments(review.submission) == {review.pk}
    after = author.get(url).text + author.get(reverse("my-feedback", args=[released.pk])).text
    assert "Unkind words" not in after
    seen += after + OutgoingEmail.objects.get(to=review.submission.author.email).body
    assert not any(
        detail in seen for detail in (review.reviewer.name, review.reviewer.email, review.reviewer.external_id)
    )


def test_an_unreleased_comment_cannot_be_read_through_the_report_page(client_of, scored):
    review = scored.assessments.first()
    assert client_of(review.submission.author).get(reverse("report-comment", args=[review.pk])).status_code == 404


def test_the_report_page_never_shows_a_rewritten_review_before_it_is_released(client_of, instructor, released):
    review = released.assessments.first()
    review.answers.update(comment="Released words")
    answers = answers_of(review)
    corrections.reopen(review, instructor, knowingly=True)
    review_writing.save_draft(review, answers, "Unreleased words")
    page = client_of(review.submission.author).get(reverse("report-comment", args=[review.pk])).text
    assert "Released words" in page
    assert "Unreleased words" not in page


def test_instructors_hear_of_the_first_in_each_queue(instructor, students, released):
    review = released.assessments.first()
    review.answers.update(comment="Unkind words")
    appealing.report_comment(review, review.submission.author)
    for student in students[:2]:
        appealing.file_appeal(student, released, kind="grade", text="Why?")
    subjects = OutgoingEmail.objects.filter(to=instructor.email).order_by("pk").values_list("subject", flat=True)
    assert [one.partition(": ")[2] for one in subjects] == [
        "a student has reported a comment",
        "a student has appealed",
    ]
