import io

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.courses.actions.reviews import review_storage
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assessment, Criterion, Enrolment, Level, Rubric, Submission
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.exchange.importing import actions
from peergrade.exchange.importing.actions import confirm_import, undo_import
from peergrade.exchange.models import Import
from tests.support import builders
from tests.support.jobs import work

HEAD = "assignment,reviewer,author,score\n"


def contents():
    return [
        list(Enrolment.objects.order_by("pk").values_list("pk")),
        list(Submission.objects.order_by("pk").values_list("pk")),
        list(Assessment.objects.order_by("pk").values_list("pk")),
        sorted(Answer.objects.values_list("assessment", "criterion", "level", "exact_points", "comment")),
        list(Level.objects.order_by("pk").values_list("pk", "position", "name", "points")),
        Criterion.objects.count(),
        Rubric.objects.count(),
    ]


def test_an_import_is_scored_as_score_file_scores_it(course, bring, class_rows, files, stored_payments, tmp_path):
    record = bring([class_rows[0], *reversed(class_rows[1:])])
    assert (record.state, record.counts["reviews"], record.uploads) == ("imported", 48, [])
    work(slow=False)
    path, out = tmp_path / "reviews.csv", io.StringIO()
    path.write_text(files.text(class_rows), encoding="utf-8")
    call_command("score_file", path, seed=course.assignments.get().seed, stdout=out, stderr=io.StringIO())
    header, *rows = (line.split(",") for line in out.getvalue().splitlines())
    assert header[:3] == ["reviewer", "reviews", "payment"]
    assert {row[0]: float(row[2]) for row in rows} == pytest.approx(stored_payments(course), abs=1e-9)


def test_score_file_leaves_unscored_payments_empty_and_explains_refusals(tmp_path):
    path, out, notes = tmp_path / "reviews.csv", io.StringIO(), io.StringIO()
    path.write_text(HEAD + "A,=x,b,1\n")
    call_command("score_file", path, stdout=out, stderr=notes)
    assert out.getvalue().splitlines()[1] == "'=x,1,,"
    assert "could not be scored" in notes.getvalue()
    path.write_text(HEAD + "A,a,b,1\nA,a,b,2\n")
    with pytest.raises(CommandError, match=r"(?s)Row 3.*--repeats"):
        call_command("score_file", path)


def test_importing_twice_doubles_nothing(course, bring, class_rows):
    bring(class_rows)
    before, scorings = contents(), course.assignments.get().scorings.count()
    again = bring(class_rows)
    assert (again.state, again.counts["unchanged_scores"], contents()) == ("imported", 96, before)
    assert course.assignments.get().scorings.count() == scorings


def test_staff_are_told_of_a_criterion_comment_that_changed_beside_the_same_score(course, instructor, bring):
    def rows(*comments, score=2):
        return "assignment,reviewer,author,criterion,score,comment\n" + (
            "A,a,b,Ideas,1,{}\nA,a,b,Style,2,{}\nA,b,a,Ideas,{score},{}\nA,b,a,Style,1,\nA,c,a,Ideas,2,\n"
        ).format(*comments, score=score)

    def told(record):
        assert record.state == "imported"
        return [note.partition(" already")[0] for note in record.notes if "other comments" in note]

    def comments():
        return set(Answer.objects.values_list("comment", flat=True)) - {""}

    assert told(bring(rows("Thin", "", "Bold"))) == told(bring(rows("Thin", "", ""))) == []
    assert told(bring(rows("Vague", "Neat", "Bold"))) == ["The file has other comments for 1 review"]
    assert told(bring(rows("Thin", "Neat", "Daring"))) == ["The file has other comments for 2 reviews"]
    assert comments() == {"Thin", "Bold"}
    assert told(bring(rows("Thin", "", "Timid", score=1))) == []
    assert comments() == {"Thin", "Timid"}


def test_scenario_13_a_bad_row_saves_nothing(course, bring):
    builders.make_assignment(course, "Essay", builders.make_rubric(course, ["Overall"]))
    before = contents()
    record = bring(HEAD + "New,a,b,1\nEssay,a,b,Good\nEssay,b,a,\nEssay,c,a,-1\nEssay,d,a,999\nEssay,e,a,Excellent\n")
    assert (record.state, [problem["row"] for problem in record.problems]) == ("refused", [4, 5, 6, 7])
    assert contents() == before


def test_a_failure_half_way_saves_nothing(bring, class_rows, monkeypatch):
    before, insert = contents(), review_storage.insert_rows
    monkeypatch.setattr(
        review_storage,
        "insert_rows",
        lambda model, *rest, **shared: 1 / 0 if model is Answer else insert(model, *rest, **shared),
    )
    record = bring(class_rows)
    assert (record.state, contents()) == ("working", before)
    assert "ZeroDivisionError" in record.error


def test_a_preview_saves_nothing_until_confirmed(instructor, bring, class_rows, django_capture_on_commit_callbacks):
    before = contents()
    record = bring(class_rows, preview=True)
    [upload] = record.uploads
    assert (record.state, record.counts["new_scores"], contents()) == ("preview", 96, before)
    with django_capture_on_commit_callbacks(execute=True):
        assert confirm_import(record, instructor).state == "imported"
    assert (Answer.objects.count(), default_storage.exists(upload)) == (96, False)
    with pytest.raises(Refused, match="not waiting"):
        confirm_import(record, instructor)


def test_a_large_file_waits_for_a_worker(course, bring, class_rows, monkeypatch, stored_payments):
    monkeypatch.setattr(actions, "AT_ONCE_BYTES", 100)
    assert bring(class_rows).state == "working"
    work(slow=False)
    assert len(stored_payments(course)) == 16


def test_an_abandoned_upload_is_deleted(course, bring, class_rows, monkeypatch, django_capture_on_commit_callbacks):
    [upload] = bring(class_rows, preview=True).uploads
    actions.discard_abandoned()
    assert default_storage.exists(upload)
    monkeypatch.setattr(actions, "KEPT_UNSAVED", -actions.KEPT_UNSAVED)
    with django_capture_on_commit_callbacks(execute=True):
        actions.discard_abandoned()
    assert (default_storage.exists(upload), course.imports.count()) == (False, 0)


def test_a_correction_replaces_scores_and_each_undo_puts_things_back(course, instructor, bring):
    empty = contents()
    first = bring(HEAD + "A,a,b,2\nA,b,c,5\nA,c,a,33\n")
    before = contents()
    second = bring(HEAD + "A,c,a,3\nA,d,a,1\n")
    assert "replaces 1 score" in second.notes[-1]
    assert list(Level.objects.values_list("position", "points")) == [(0, 1), (1, 2), (2, 3), (3, 5)]
    work(slow=False)
    with pytest.raises(Refused, match="Undo that first"):
        undo_import(first, instructor)
    undo_import(second, instructor)
    assert contents() == before
    work(slow=False)
    undo_import(first, instructor)
    work(slow=False)
    assert (contents(), provisional_sheet(course)) == (empty, None)


def test_a_later_file_can_add_a_lower_level_name(bring):
    bring(HEAD + "A,a,b,Good\nA,b,a,Fair\n")
    assert bring(HEAD + "A,c,a,Poor\n").state == "imported"
    chosen = Answer.objects.values_list("assessment__reviewer__external_id", "level__name", "level__points")
    assert sorted(chosen) == [("a", "Good", 2), ("b", "Fair", 1), ("c", "Poor", 0)]


def test_banded_scores_import_again_unchanged(bring):
    text = HEAD + "".join(f"A,r{n},x,{n * n / 10}\n" for n in range(40))
    bring(text)
    assert bring(text).counts["unchanged_scores"] == 40


def test_an_unnamed_assignment_is_not_overwritten_by_another(bring):
    bring("reviewer,submission,score\na,x,1\n")
    assert bring("reviewer,submission,score\na,x,2\n").problems[0]["choice"] == "assignment"
    assert bring("reviewer,submission,score\na,x,2\n", assignment="Second").state == "imported"


def test_release_stops_undo_and_changes(course, instructor, bring, class_rows):
    record = bring(class_rows)
    work(slow=False)
    assignment = course.assignments.get()
    release([assignment], instructor)
    with pytest.raises(Refused, match="is released"):
        undo_import(record, instructor)
    assert "is released" in bring([class_rows[0], ["Essay", "new", "001", "Style", 1]]).problems[0]["message"]
    take_back(assignment, instructor)
    undo_import(record, instructor)
    assert not course.assignments.exists()


def test_reviews_written_here_are_never_overwritten(bring, scored):
    record = bring("assignment,reviewer,author,criterion,score\nEssay 1,S0001,S0002,Ideas,1\n")
    assert "reviewed on this site" in record.problems[0]["message"]


def test_people_are_matched_by_id_address_or_name(course, students, bring):
    text = HEAD + 'A,STUDENT01@example.edu,"02, student",1\nA,S0001,Student 01,2\nA,S0003,Studnet 02,2\n'
    record = bring(text, pause_if_unsure=True)
    assert (record.state, record.preview["strangers"]) == ("preview", [["Studnet 02", "Student 02"]])
    record = bring(text, names={"Studnet 02": "Student 02"})
    assert (record.counts["new_people"], "1 self-review" in record.notes[0]) == (0, True)
    pairs = Assessment.objects.values_list("reviewer", "submission__author")
    assert sorted(pairs) == [(students[0].pk, students[1].pk), (students[2].pk, students[1].pk)]


def test_an_address_links_a_reviewer_to_their_account_elsewhere(course, outsider, bring):
    bring(HEAD + "A,Other@example.edu,new@example.edu,1\n")
    linked = dict(course.enrolments.filter(role="student").values_list("email", "user"))
    assert linked == {"other@example.edu": outsider.user_id, "new@example.edu": None}


def test_staff_grades_by_criterion_or_as_a_whole_and_their_undo(course, instructor, scored, bring):
    assert "no submission" in bring("student,grade\nnobody,3\n", kind="staff_grades").problems[0]["message"]
    assert "goes up to 4" in bring("student,grade\nS0001,78\n", kind="staff_grades").problems[0]["message"]
    bring(
        "Email,Grade\nstudent01@example.edu,3\nstudent02@example.edu,40%\nstudent04@example.edu,\n", kind="staff_grades"
    )
    last = bring("Student ID,ideas,Style\nS0003,Good,0\nS0001,0,1\n", kind="staff_grades")

    def grades():
        work(slow=False)
        rows = provisional_sheet(course, scored).grades.exclude(staff_grade=None)
        return dict(rows.values_list("submission__author__external_id", "staff_grade"))

    assert grades() == {"S0001": 25, "S0002": 40, "S0003": 50}
    undo_import(last, instructor)
    assert grades() == {"S0001": 75, "S0002": 40}


def test_two_tables_at_once_are_refused(course, instructor):
    uploads = [SimpleUploadedFile("a.csv", HEAD.encode()) for _ in range(2)]
    assert "one table at a time" in actions.start_import(course, instructor, uploads).problems[0]["message"]


@pytest.mark.parametrize(
    ("name", "reviewers", "staff", "graded"),
    [("auckland_reports", 305, "auckland_staff", 247), ("scpa_as_published", 61, None, 61)],
)
def test_real_files_import_as_they_stand(course, bring, shared_data, stored_payments, name, reviewers, staff, graded):
    assert bring((shared_data / f"{name}.csv").read_bytes(), pause_if_unsure=True).state == "imported"
    if staff:
        assert bring((shared_data / f"{staff}.csv").read_bytes(), kind="staff_grades").problems == []
    work(slow=False)
    assert sum(payment is not None for payment in stored_payments(course).values()) == reviewers
    assert Assessment.objects.filter(kind="staff").count() == graded


def test_progress_rises_while_the_scores_are_saved(bring, class_rows, monkeypatch):
    seen, advance = [], Import.advance

    def watch(record, percent):
        advance(record, percent)
        seen.append(Import(pk=record.pk).progress)

    monkeypatch.setattr(Import, "advance", watch)
    monkeypatch.setattr(review_storage, "ANSWERS_AT_ONCE", 20)
    record = bring(class_rows + [["Later", *row[1:]] for row in class_rows[1:]])
    assert seen == sorted(set(seen))
    assert (seen[0], record.progress) == (10, 100)
    assert len([percent for percent in seen if 50 < percent < 100]) >= 10
    assert not default_storage.exists(f"imports/{record.pk}.progress")


def test_a_typed_name_replaces_that_of_the_only_assignment(course, bring):
    bring(HEAD + "3560581,a,b,2\n", assignment="Homework 1")
    bring(HEAD + "homework 1,c,b,3\n")
    assert [(each.title, each.assessments.count()) for each in course.assignments.all()] == [("Homework 1", 2)]
    assert "“Both” was not used" in bring(HEAD + "A,a,b,2\nB,a,b,2\n", assignment="Both").notes[0]


def test_a_score_beside_what_could_be_criteria_waits_for_a_look(bring):
    assert bring("reviewer,author,Ideas,Style,Score\na,b,1,2,9\n", pause_if_unsure=True).state == "preview"
    assert bring("reviewer,author,Ideas,Style,Score\na,b,1,2,3\n", pause_if_unsure=True).state == "imported"
