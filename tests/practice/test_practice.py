"""Practice samples, self-assessment and the staff's preview."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.practice import practising
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.models import Assessment, Assignment, GradeRow, MarkRow, Scoring, Submission
from peergrade.courses.queries.marks.reports import report_table, scored_criteria
from tests.support import builders
from tests.support.flow import answers_at, close_and_release, finish, live, text_of, typed_at
from tests.support.work_files import CODE, upload


@pytest.fixture
def sample(taking_work, instructor):
    sample = practising.add_sample(taking_work, "A sample essay.", [upload("mean.py", CODE)])
    review_writing.save_staff_grade(sample, instructor, answers_at(taking_work, 2), "The staff's reasons.")
    return sample


def test_a_sample_is_offered_once_staff_have_graded_it(taking_work, instructor, me, client_of):
    staff = client_of(instructor)
    grading = staff.post(reverse("samples", args=[taking_work.pk]), {"text": "A sample essay."}).url
    start = reverse("practice", args=[taking_work.submissions.get().pk])
    assert start not in text_of(me, "my-assignment", taking_work.pk)
    assert me.post(start).status_code == 404
    staff.post(grading, typed_at(taking_work, 2))
    assert start in text_of(me, "my-assignment", taking_work.pk)
    assert "A sample essay." in me.post(start, follow=True).text


def test_the_staffs_answers_show_only_after_the_students_own(taking_work, sample, me):
    url = me.post(reverse("practice", args=[sample.pk])).url
    assert "s reasons." not in me.get(url).text
    (ideas, good), _ = typed_at(taking_work, 2).items()
    page = me.post(url, typed_at(taking_work, 0) | {ideas: good}, follow=True).text
    assert "You matched the staff on 1 of 2 criteria" in page
    assert "s reasons." in page
    assert me.post(reverse("practice", args=[sample.pk])).url == url


def test_a_classmates_work_cannot_be_opened_as_practice(reviewing, instructor, me):
    work = reviewing.submissions.last()
    review_writing.save_staff_grade(work, instructor, answers_at(reviewing, 2))
    assert me.post(reverse("practice", args=[work.pk])).status_code == 404


def test_practice_and_self_assessment_never_enter_scoring(taking_work, sample, students, client_of):
    Assignment.objects.update(self_assessment=True)
    builders.make_submissions(taking_work, students[:12])
    phases.move_to(taking_work, None, "reviewing")
    finish(live(taking_work), level=0)
    for student in students[:12]:
        client = client_of(student)
        for start in (reverse("practice", args=[sample.pk]), reverse("self-assessment", args=[taking_work.pk])):
            client.post(client.post(start).url, typed_at(taking_work, 2))
    assert Assessment.objects.filter(kind__in=("practice", "self"), status="submitted").count() == 24
    close_and_release(taking_work)

    assert not live(taking_work, submission=sample).exists()
    assert report_table(taking_work, scored_criteria(taking_work)).level.tolist() == [0] * 12 * 3 * 2
    assert list(Scoring.objects.last().run.payments.values_list("reviews", flat=True)) == [3] * 12
    grades = GradeRow.objects.filter(sheet__stage="released")
    assert list(grades.values_list("reviews", "grade")) == [(3, 0)] * 12
    assert set(MarkRow.objects.filter(enrolment__in=students[:12]).values_list("reviews_done", flat=True)) == {3}
    assert "Your own assessment" in text_of(client, "my-feedback", taking_work.pk)


@pytest.mark.parametrize(
    ("is_on", "student", "message"), [(False, 0, "has no self-assessment"), (True, -1, "Hand in your work before")]
)
def test_self_assessment_needs_the_setting_and_work(reviewing, students, client_of, is_on, student, message):
    Assignment.objects.update(self_assessment=is_on)
    assert (
        message in client_of(students[student]).post(reverse("self-assessment", args=[reviewing.pk]), follow=True).text
    )
    assert not Assessment.objects.filter(kind="self").exists()


def test_the_preview_shows_a_draft_as_students_will_see_it_and_saves_nothing(course, assistant, me, client_of):
    draft = builders.make_assignment(course, instructions="Take **one** side. <script>x</script>")
    staff, url = client_of(assistant), reverse("preview", args=[draft.pk])
    for page, words in (("hub", "Hand in your work"), ("submit", "Up to 20 files"), ("review", "Submit review")):
        shown = text_of(staff, "preview", draft.pk, page=page)
        assert words in shown
        assert "Take <strong>one</strong> side. &lt;script&gt;" in shown
        assert staff.post(f"{url}?page={page}", typed_at(draft, 1, text="Mine.")).status_code == 405
    assert staff.get(url, {"page": "feedback"}).status_code == 404
    assert me.get(url).status_code == me.get(reverse("my-assignment", args=[draft.pk])).status_code == 404
    assert not Submission.objects.exists()
