import random

import pytest

from peergrade.exchange.rubrics import Criterion, Level

HEAD = "reviewer,submission,score\n"
NAMES = {0: "Poor", 0.5: "Fair", 1: "Good", 1.5: "Excellent"}


def wide(rows, convert=lambda score: score):
    pairs = zip(rows[1::2], rows[2::2], strict=True)
    return [[first[1], first[2], convert(first[4]), convert(second[4])] for first, second in pairs]


FORMS = {
    "shuffled": lambda files, rows: [rows[0], *random.Random(1).sample(rows[1:], len(rows) - 1)],
    "workbook": lambda files, rows: files.workbook([["Peer marks"], [], *rows]),
    "utf-16 tabs": lambda files, rows: files.text(rows, "\t").encode("utf-16"),
    "european": lambda files, rows: files.text(rows, ";").replace(".", ",").encode("cp1252"),
    "other names": lambda files, rows: [["Homework", "RATER ID", "Gradee", "Question", "Mark"], *rows[1:]],
    "pasted twice": lambda files, rows: rows + rows,
    "wide": lambda files, rows: [["Assessor", "Author", "Idées", "Style"], *wide(rows)],
    "wide with total": lambda files, rows: [
        ["Grader", "Author", "Idées", "Style", "Score"],
        *([*row, row[2] + row[3]] for row in wide(rows)),
    ],
    "level names": lambda files, rows: [["Grader", "Author", "Idées", "Style"], *wide(rows, NAMES.get)],
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_data_in_any_form_gives_identical_payments(files, class_rows, form):
    expected = files.payments(class_rows)
    assert len(set(expected.values())) == 16
    assert files.payments(FORMS[form](files, class_rows)) == expected


def test_ids_stay_text(files):
    reviews = files.reviews(HEAD + "007,a,1\n7,a,2\n3560581037833188649,a,1\n3560581037833188648,a,1\n")
    assert reviews.scores.reviewer.values == ["007", "3560581037833188648", "3560581037833188649", "7"]


def test_ids_that_look_alike_are_pointed_out(files):
    assert "“12”, “12.0”, “Ab”, “ab”" in files.reviews(HEAD + "12,x,1\n12.0,x,2\nAb,x,1\nab,x,1\nc,x,1\n").notes[0]


def test_ids_that_a_spreadsheet_rounded_are_refused(files):
    assert "Row 2: The reviewer" in files.refusal(HEAD + "3.56058E+18,a,1\n")
    assert "rounded" in files.refusal(files.workbook([HEAD.strip().split(","), [3.560581037833188e18, "a", 1]]))


@pytest.mark.parametrize("score", ["", "-1", "999", "two", "N/A", "nan", "inf"])
def test_a_score_that_is_not_one_is_refused_by_row(files, score):
    text = HEAD + f"a,x,1\nb,x,2\nc,x,3\nd,x,{score}\n"
    assert files.refusal(text).startswith("Row 5: The score")
    kept = files.reviews(text, skip_unreadable=True)
    assert len(kept.scores) == 3
    assert "row 5" in kept.notes[0]


def test_negative_scales_and_chosen_outliers_are_accepted(files):
    assert len(files.reviews(HEAD + "a,x,-1\nb,x,0\nc,x,1\n").scores) == 3
    assert len(files.reviews(HEAD + "a,x,-1\nb,x,0\nc,x,3\n", keep_outliers=True).scores) == 3


def test_repeats_that_differ_need_a_choice(files):
    text = HEAD + "a,x,1\nb,x,2\na,x,3\n"
    assert "Row 4: “a” gave “x” “3” for “Overall”, but “1” in row 2" in files.refusal(text)
    for choice, points in (("first", [1, 2]), ("last", [2, 3])):
        reviews = files.reviews(text, repeats=choice)
        assert [level.points for level in reviews.rubrics["Imported reviews"][0].levels] == points
        assert f"the {choice} counts" in reviews.notes[0]


def test_self_reviews_are_left_out_with_a_note(files):
    text = HEAD + "1,1,3\n1,2,1\n2,1,2\n"
    reviews = files.reviews(text)
    assert files.scores(reviews) == {("1", "2", "Overall", 1), ("2", "1", "Overall", 2)}
    assert "1 self-review left out (row 2)" in reviews.notes[0]
    assert not any(reviews.scores.author.values)
    assert len(files.reviews(text, submissions="separate").scores) == 3


def test_unknown_level_names_need_an_order(files):
    text = HEAD + "a,x,Oak\nb,x,acorn\nc,x,Sapling\nd,x,oak\n"
    assert "order of the levels" in files.refusal(text)
    assert files.reviews(text, level_order={"": ["Acorn", "Sapling", "Oak"]}).level.tolist() == [2, 0, 1, 2]


def test_a_rubric_refuses_other_levels(files):
    rubrics = {"Imported reviews": [Criterion("Overall", (Level("Weak", 0), Level("Sound", 5)))]}
    assert files.reviews(HEAD + "a,x,sound\nb,x,0\n", rubrics=rubrics).points.tolist() == [5, 0]
    assert "Row 3" in files.refusal(HEAD + "a,x,5\nb,x,4\n", rubrics=rubrics)


def test_many_scores_are_banded_and_keep_their_points(files):
    reviews = files.reviews(HEAD + "".join(f"r{n},x,{n}\n" for n in range(41)))
    assert reviews.level.tolist() == [min(n // 4, 9) for n in range(41)]
    assert reviews.points.tolist() == list(range(41))
    assert "bands" in reviews.notes[0]


def test_columns_can_be_corrected(files):
    text = "who,what,n,minutes\na,x,1,30\nb,x,2,40\n"
    assert "No column was recognised as the reviewer" in files.refusal(text)
    reviews = files.reviews(text, columns={"who": "reviewer", "what": "submission"})
    assert files.scores(reviews) == {("a", "x", "n", 1), ("b", "x", "n", 2)}


def test_wide_comments_and_staff_grades_find_their_criteria(files):
    reviews = files.reviews(
        "Grader,Author,Ideas,Ideas comment,Presentation,Comments,Staff Ideas\n"
        "a,x,1,Thin,2,Keep going,1.5\nb,x,2,,1,,1.5\n"
    )
    scores = reviews.scores
    assert list(zip(scores.criterion, scores.comment, scores.overall_comment, strict=True))[::2] == [
        ("Ideas", "Thin", "Keep going"),
        ("Presentation", "", "Keep going"),
    ]
    assert (list(reviews.staff.criterion), reviews.staff_points.tolist()) == (["Ideas"], [1.5])


@pytest.mark.parametrize(
    ("name", "scores", "reviewers", "staff"),
    [("auckland_reports", 3705, 305, 0), ("scpa_reports", 3107, 312, 0), ("scpa_as_published", 183, 61, 61)],
)
def test_real_files_are_read_as_they_stand(files, shared_data, name, scores, reviewers, staff):
    reviews = files.reviews((shared_data / f"{name}.csv").read_bytes())
    assert (len(reviews.scores), len(reviews.scores.reviewer.values), len(reviews.staff)) == (
        scores,
        reviewers,
        staff,
    )
    assert reviews.notes == []


def test_a_name_in_another_case_or_with_a_full_stop_is_the_same(files, class_rows):
    rows = [list(row) for row in class_rows]
    rows[1][0], rows[1][3], rows[2][3] = "ESSAY", "Idées.", "Ｓｔｙｌｅ"
    assert files.payments(rows) == files.payments(class_rows)
    assert "“ESSAY”" in files.reviews(rows).notes[0]


def test_a_mistyped_criterion_is_pointed_out(files, class_rows):
    rows = [*class_rows[:-1], [*class_rows[-1][:3], "Stlye", 1]]
    assert files.reviews(rows).notes[0].startswith("“Stlye” has only 1 score in “Essay”")


def test_a_column_of_ids_saved_as_decimals_still_shows_self_reviews(files):
    reviews = files.reviews("reviewer,author,score\n11,12.0,1\n12,12.0,2\n12,11.0,3\n")
    assert files.scores(reviews) == {("11", "12", "Overall", 1), ("12", "11", "Overall", 3)}


@pytest.mark.parametrize("score", ["4-May", "2026-05-04 00:00:00"])
def test_a_score_that_became_a_date_is_refused(files, score):
    assert files.refusal(HEAD + f"a,x,{score}\n").startswith(f"Row 2: The score for “Overall” is “{score}”, a date")


@pytest.mark.parametrize("heading", ["Problem", "Results", "Explanation", "Question", "Value"])
def test_a_criterion_may_have_the_usual_name_of_another_column(files, class_rows, heading):
    reviews = files.reviews([["Grader", "Author", "Method", heading], *wide(class_rows)])
    assert [criterion.name for criterion in reviews.rubrics["Imported reviews"]] == ["Method", heading]


def test_a_numbered_task_is_still_the_assignment(files, class_rows):
    rows = [[*row, task] for row in wide(class_rows) for task in (1, 2)]
    assert list(files.reviews([["Grader", "Author", "Method", "Results", "Task"], *rows]).rubrics) == ["1", "2"]


def test_notes_beside_a_score_are_comments(files):
    reviews = files.reviews("reviewer,submission,score,notes\na,x,1,Too short\nb,x,2,\n")
    assert [level.label for level in reviews.rubrics["Imported reviews"][0].levels] == ["1", "2"]
    assert list(reviews.scores.overall_comment) == ["Too short", ""]
