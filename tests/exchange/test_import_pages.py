from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer
from peergrade.exchange.importing.actions import undo_import
from peergrade.operations.personal_data.export import write_export
from tests.exchange import sheets
from tests.support.api import Api
from tests.support.jobs import work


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


FORM = sheets.blocks(sheets.simulated())


def field_of(reply, heading):
    return next(field.name for field, _ in reply.context["form"].columns() if field.label == heading)


def test_the_preview_says_in_words_what_it_understood(files, upload):
    reply = upload(files.text([[*row, "Table" if row is FORM[0] else "7001"] for row in FORM]))
    ideas, style = FORM[1][3:5]
    assert f"Student 01 gave Student 02 a {ideas} for Ideas and a {style} for Style." in reply.text
    assert f"Staff alone</span> {sheets.private(0, 1)}" in reply.text
    assert f"The author reads</span> {sheets.shared(0, 1)}" in reply.text
    assert "Columns left out: “Table”" in reply.text
    assert not Answer.objects.exists()


def test_a_private_comment_reaches_staff_and_never_the_author(course, instructor, students, files, upload, client_of):
    answer(upload(files.text(FORM)))
    work(slow=False)
    assignment = course.assignments.get()
    release([assignment], instructor)
    submission = assignment.submissions.get(author=students[1])
    assert (
        sheets.private(0, 1)
        in client_of(instructor).get(reverse("submission", args=[submission.pk]), {"marks": "1"}).text
    )
    seen = client_of(students[1]).get(reverse("my-feedback", args=[assignment.pk])).text
    assert (sheets.shared(0, 1) in seen, "only staff should read" in seen) == (True, False)
    erase(students[1], instructor)
    notes = set(assignment.assessments.values_list("staff_note", flat=True))
    assert notes & {sheets.private(0, 1), sheets.private(1, 2), sheets.private(0, 2)} == {sheets.private(0, 2)}


def test_corrections_are_remembered_for_the_next_copy_of_the_form(course, instructor, files, upload):
    reply = upload(files.text(FORM), assignment="Week 1")
    first = answer(reply, **{field_of(reply, "Private note"): "comment", field_of(reply, "Style"): "ignore"})
    next_week = files.text(sheets.blocks(sheets.simulated(each=4, seed=1)))
    reply = upload(next_week, assignment="Week 2")
    assert "so your answers for it were used" in reply.text
    second = answer(reply)
    reviews = course.assignments.get(title="Week 2").assessments
    assert (reviews.count(), Answer.objects.count(), reviews.exclude(staff_note="").count()) == (24, 18 + 24, 0)
    for each in (second, first):
        undo_import(each.context["record"], instructor)
    assert "your answers" not in upload(next_week).text


def test_a_doubt_is_asked_once_and_can_be_dismissed(files, upload):
    text = files.text(sheets.matrix(sheets.simulated(), ""))
    reply = upload(text, assignment="Week 1")
    assert "may have been misread" in reply.text
    assert "Student 01 gave Student 02" in reply.text
    assert answer(reply).context["record"].state == "refused"
    assert answer(reply, trusted="on").context["record"].state == "imported"
    assert upload(text, assignment="Week 2").context["record"].state == "preview"


def test_a_matrix_is_turned_round_by_correcting_one_column(files, upload):
    reply = answer(upload(files.text(sheets.matrix(sheets.simulated(), ""))), column_0="author", preview="")
    assert (reply.context["record"].state, "Student 02 gave Student 01" in reply.text) == ("preview", True)


def test_another_shape_is_shown_before_it_is_saved_and_single_columns_can_be_left_out(upload):
    reply = answer(upload("Reviewer,Oak,Elm,Effort\na,1,2,5\nb,3,1,5\n"), shape="grid")
    assert (reply.context["record"].state, "a gave Oak a 1." in reply.text) == ("preview", True)
    assert answer(reply, apart="2").context["record"].counts["scores"] == 4


def test_one_of_several_tables_is_chosen_on_the_preview(upload):
    reply = upload("reviewer,author,score\na,b,1\n\nSecond round\nreviewer,author,score\na,b,2\n")
    assert "From row 5" in reply.text
    assert "a gave b a 2." in answer(reply, header_row="5").text


def test_a_class_lists_columns_are_corrected_and_remembered(course, upload):
    reply = upload("Name,Email,Code\nStudent 01,s1@example.edu,A17\n", "roster")
    assert "Columns left out: “Code”" in reply.text
    answer(reply, column_2="id")
    answer(upload("Name,Email,Code\nStudent 02,s2@example.edu,A18\n", "roster"))
    assert set(course.enrolments.filter(role="student").values_list("external_id", flat=True)) == {"A17", "A18"}


def test_an_imported_note_for_staff_is_kept_from_its_reviewer_too(course, students, files, upload, client_of):
    """A teacher may have added the column to the sheet."""
    answer(upload(files.text(FORM)))
    review = students[0].assessments.get(staff_note=sheets.private(0, 1))
    write_export(students[0], copy := BytesIO())
    for seen in (
        client_of(students[0]).get(reverse("review", args=[review.pk])).text,
        str(Api(students[0]).get(f"assignments/{review.assignment_id}/my-reviews/")),
        ZipFile(copy).read("data.json").decode(),
    ):
        assert (sheets.shared(0, 1) in seen, "only staff should read" in seen) == (True, False)


def test_staff_are_told_that_a_second_import_leaves_the_comments_as_they_were(files, upload):
    answer(upload(files.text(FORM)))
    reply = upload(files.text(FORM))
    assert "has other comments" not in reply.text
    reply = answer(reply, preview="", **{field_of(reply, "Feedback"): "staff_note"})
    assert "has other comments for 18 reviews" in reply.text


def test_losing_many_rows_as_repeats_is_asked_about_for_each_copy_of_the_form(files, upload):
    def two_weeks(seed):
        first, second = (sheets.rows(sheets.simulated(seed=seed + week)) for week in (0, 1))
        return files.text(first + second[1:])

    assert answer(upload(two_weeks(0), assignment="Week 1"), trusted="on").context["record"].state == "imported"
    assert "earlier copies of a later review" in upload(two_weeks(2), assignment="Week 2").text
