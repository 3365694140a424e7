import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from peergrade.courses.models import Answer


@pytest.fixture
def upload(course, instructor, client_of):
    def posted(text, kind="reviews", **extra):
        data = {"kind": kind, "file": SimpleUploadedFile("upload.csv", text.encode()), **extra}
        return client_of(instructor).post(reverse("files", args=[course.pk]), data, follow=True)

    return posted


def answer(reply, **changes):
    """Send the preview's form back as a browser would."""
    data = {field.name: field.value() for field in reply.context["form"] if field.value()} | changes
    return reply.client.post(reply.request["PATH_INFO"], data, follow=True)


def test_columns_and_level_order_are_corrected_on_the_preview(upload):
    reply = upload("From,To,Aim,Data\na,x,Oak,Wet\nb,x,Acorn,Dry\n")
    assert "No column was recognised as the reviewer" in reply.text
    reply = answer(reply, column_0="reviewer", column_1="author", column_2="score", column_3="score", preview="")
    assert "The order of the levels" in reply.text
    reply = answer(reply, level_order="Acorn\r\nOak\r\n\r\nWet\r\nDry", preview="")
    assert (reply.context["record"].state, Answer.objects.count()) == ("preview", 0)
    assert answer(reply).context["record"].state == "imported"
    points = dict(Answer.objects.values_list("level__name", "level__points"))
    assert points == {"Acorn": 0, "Oak": 1, "Wet": 0, "Dry": 1}


def test_a_name_that_two_students_share_must_be_settled(course, students, upload):
    course.enrolments.filter(pk=students[2].pk).update(name="Student 02")
    reply = upload("reviewer,author,score\nS0001,Student 02,1\n")
    assert "Several people" in reply.text
    assert answer(reply, name_0="student03@example.edu").context["record"].state == "imported"
    assert Answer.objects.get().assessment.submission.author == students[2]


def test_a_roster_is_previewed_and_then_links_imported_reviewers(course, upload):
    upload("reviewer,author,score\n0041,0042,1\n")
    reply = upload("ID number,First name,Last name,Email address\n0041,Student,01,s1@example.edu\n", "roster")
    assert (reply.context["record"].state, course.enrolments.get(external_id="0041").user) == ("preview", None)
    answer(reply)
    assert course.enrolments.get(external_id="0041").user.email == "s1@example.edu"


def test_a_rubric_file_twice_makes_one_rubric(course, upload):
    text = "Rubric Name,Criteria Name,Rating Name,Rating Points,Rating Name,Rating Points\nLab,Aim,Clear,2,Vague,0\n"
    assert upload(text, "rubrics").context["record"].state == "imported"
    answer(upload(text, "rubrics"))
    assert list(course.rubrics.get().criteria.get().levels.values_list("name", flat=True)) == ["Vague", "Clear"]


def test_only_instructors_import_and_only_staff_look(course, bring, assistant, students, outsider, client_of):
    record = bring("reviewer,author,score\na,b,1\n")
    pages = [reverse("files", args=[course.pk]), reverse("import", args=[record.pk])]
    buttons = [reverse(name, args=[record.pk]) for name in ("import-undo", "import-discard")]
    for person, status in ((assistant, 200), (students[0], 404), (outsider, 404)):
        client = client_of(person)
        assert [client.get(url).status_code for url in pages] == [status] * 2
        assert [client.post(url).status_code for url in pages + buttons] == [404] * 4
    assert Answer.objects.count() == 1


def test_a_class_list_sent_as_reviews_is_pointed_the_right_way(upload):
    assert '?kind=roster">upload it as one' in upload("Name,Email\nStudent 01,student01@example.edu\n").text
