from datetime import timedelta

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.models import Assignment, Submission
from tests.support import builders, work_files
from tests.support.flow import emails_to, text_of
from tests.support.work_files import upload


def send(client, assignment, **fields):
    return client.post(reverse("submit", args=[assignment.pk]), fields, follow=True)


def test_handing_in_gives_a_receipt_on_the_page_and_by_email(taking_work, students, me):
    page = send(me, taking_work, text="Three short words.", files=[upload("mean.py", work_files.CODE)]).text
    work = taking_work.submissions.get()
    (email,) = emails_to(students[0])
    assert len(work.receipt) == 14
    assert work.receipt in page
    assert work.receipt in email.body
    assert work.files.get().sha256 in email.body
    assert "On time" in page
    assert work.length == 3 + 5


def test_the_same_work_sent_twice_keeps_its_time_and_receipt(clock, taking_work, students, me):
    first = clock.now
    for _ in range(2):
        send(me, taking_work, text="Mine.", files=[upload("mean.py", work_files.CODE)])
        clock.advance(minutes=1)
    work = taking_work.submissions.get()
    assert (work.submitted_at, work.files.count(), len(emails_to(students[0]))) == (first, 1, 1)


def test_work_can_be_replaced_until_the_deadline_and_no_later(clock, course, me):
    assignment = builders.make_assignment(course, phase="submitting", submit_due=clock.after(hours=1))
    send(me, assignment, text="First.")
    receipt = assignment.submissions.get().receipt
    clock.now = assignment.submit_due - timedelta(microseconds=1)
    send(me, assignment, text="Second.")
    clock.now = assignment.submit_due
    page = send(me, assignment, text="Third.").text
    work = assignment.submissions.get()
    assert (work.text, work.days_late) == ("Second.", 0)
    assert work.receipt != receipt
    assert "can no longer be replaced" in page
    assert "Third." in page
    assert "Replace it" not in text_of(me, "my-assignment", assignment.pk)


def test_replacing_keeps_ticked_files_and_removes_the_rest_from_storage(
    taking_work, me, uploads_folder, django_capture_on_commit_callbacks
):
    send(me, taking_work, files=[upload(f"{name}.txt", f"old {name}".encode()) for name in "abc"])
    a, b, _ = taking_work.submissions.get().files.all()
    with django_capture_on_commit_callbacks(execute=True):
        send(me, taking_work, keep=[a.pk, b.pk], files=[upload("b.txt", b"new b")])
    assert [file.excerpt for file in taking_work.submissions.get().files.all()] == ["old a", "new b"]
    assert {path.read_text() for path in uploads_folder.rglob("original")} == {"old a", "new b"}


def test_late_work_is_warned_of_its_penalty_and_is_final(clock, course, students, me):
    assignment = builders.make_assignment(course, phase="submitting", submit_due=clock.now, late_penalty=10)
    builders.make_submissions(assignment, students[1:8])
    clock.advance(hours=25)
    phases.advance_by_date()
    page = text_of(me, "submit", assignment.pk)
    assert all(words in page for words in ("2 days late", "10 percentage points", "cannot be replaced"))
    assert "2 days late" in send(me, assignment, text="Late.").text
    assert "You have 4 reviews to do" in text_of(me, "my-assignment", assignment.pk)
    assert "can no longer be replaced" in send(me, assignment, text="Written after reading the others.").text


@pytest.mark.parametrize(
    ("settings_", "fields", "message"),
    [
        ({}, {"text": " \n "}, "There is nothing to hand in"),
        ({}, {"text": "x" * 200_001}, "the most is 200,000"),
        ({"accepts_text": False}, {"text": "Typed."}, "takes files, not typed text"),
        ({"accepts_files": False}, {"files": [upload("a.txt", b"a")]}, "takes typed text, not files"),
    ],
)
def test_what_the_assignment_does_not_take_is_refused(taking_work, me, settings_, fields, message):
    Assignment.objects.update(**settings_)
    assert message in send(me, taking_work, **fields).text
    assert not Submission.objects.exists()


@pytest.mark.parametrize(
    ("fields", "warned"),
    [
        ({"text": "An essay by student\n01."}, True),
        ({"files": [upload("a.py", b"# S0001\n")]}, True),
        ({"files": [upload("a.docx", work_files.word(header="Student 01"))]}, True),
        ({"text": "Student 011 said so."}, False),
    ],
)
def test_an_author_is_warned_of_their_name_in_the_work(taking_work, me, fields, warned):
    assert ("seems to be written in the work" in send(me, taking_work, **fields).text) == warned
