"""Which question of a form is which, and when the reading is not trusted."""

import io

import pytest
from django.core.management import CommandError, call_command

from peergrade.exchange.reviews import Choices, recognise
from tests.exchange import sheets
from tests.exchange.sheets import address, name

GIVEN = sheets.simulated()
MICROSOFT = ["ID", "Start time", "Completion time", "Email", "Name"]


def microsoft(headings, answers):
    pairs = [(who, (who + step) % 6 + 1) for who in range(6) for step in (0, 1)]
    return [MICROSOFT + headings] + [
        [n, "", "2026-03-10 10:05", address(who), name(who), *answers(who, team)] for n, (who, team) in enumerate(pairs)
    ]


def with_column(sheet, heading, cell):
    return [[*sheet[0], heading]] + [[*row, cell(at)] for at, row in enumerate(sheet[1:])]


@pytest.mark.parametrize(
    ("heading", "answer", "criteria"),
    [("StudentID", lambda who, team: 7000100 + who, 1), ("Presenters", lambda who, team: 8 + (who + team) % 3, 2)],
)
def test_neither_ones_own_id_nor_a_score_is_taken_for_the_author(files, heading, answer, criteria):
    sheet = microsoft([heading, "Group#_reviewing", "Evidence"], lambda who, team: [answer(who, team), team, team % 3])
    reviews = files.reviews(sheet)
    assert (reviews.scores.submission.values, reviews.of_teams) == (list("123456"), True)
    assert (len(reviews.scores), len(reviews.scores.criterion.values)) == (12 * criteria, criteria)


def test_columns_may_come_in_any_order(files):
    reviews = files.reviews([row[::-1] for row in sheets.rows(GIVEN)])
    assert files.scores(reviews) == sheets.expected(GIVEN)


def test_a_question_in_another_language_is_known_by_its_answers(files):
    sheet = [row[:5] for row in sheets.rows(GIVEN)]
    sheet[0][:3] = "Tidsstempel", "Name", "Hvem vurderer du?"
    assert files.scores(files.reviews(sheet)) == sheets.expected(GIVEN)


@pytest.mark.parametrize(
    ("heading", "is_private"),
    [
        ("Comments", False),
        ("What could they improve?", False),
        ("Feedback (shared with this team member)", False),
        ("Comments for the instructor", True),
        ("Feedback (will not be shared)", True),
        ("Confidential comments", True),
        ("Comments that you would like to share with Lab 2's leader", True),
        ("Anything else?", True),
    ],
)
def test_a_comment_that_may_be_private_is_for_staff_until_they_say_otherwise(files, heading, is_private):
    text = "Some words about the work"
    sheet = with_column([row[:5] for row in sheets.rows(GIVEN)], heading, lambda at: text)
    scores = files.reviews(sheet).scores
    assert (scores.staff_note[0], scores.overall_comment[0]) == ((text, "") if is_private else ("", text))
    assert files.reviews(sheet, columns={heading: "comment"}).scores.overall_comment[0] == text


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("3/12/2026 9:00:00", "3/10/2026 10:00:00"),
        ("2026/03/10 1:00:00 PM GMT+1", "2026/03/10 11:00:00 AM GMT+1"),
        ("2026-03-10T10:30:00-05:00", "2026-03-10T12:00:00+00:00"),
        ("01.04.2026 08:00", "31.03.2026 09:00"),
        ("Apr 1, 2026 8:00 am", "Mar 31, 2026 9:00 pm"),
        ("46092.25", "46091.75"),
    ],
)
def test_the_later_response_counts_wherever_its_row_is(files, later, earlier):
    rows = [[later, "a", "b", 4], [earlier, "a", "b", 1]]
    for body in (rows, rows[::-1]):
        assert files.reviews([["Timestamp", "Your name", "Whose work?", "Aim"], *body]).points.tolist() == [4]


def test_dates_that_could_run_either_way_are_asked_about_only_if_it_matters(files):
    header = ["Timestamp", "Your name", "Whose work?", "Aim"]
    sheet = [header, ["5/5/2026", "c", "b", 2], ["3/4/2026", "a", "b", 4], ["4/3/2026", "a", "b", 1]]
    assert "whether the day or the month comes first" in files.refusal(sheet)
    assert sorted(files.reviews(sheet, dates="day_first").points) == [2, 4]
    assert sorted(files.reviews(sheet, dates="month_first").points) == [1, 2]
    assert len(files.reviews(sheet[:3]).scores) == 2


def doubtful_sheets():
    rows = [row[:5] for row in sheets.rows(GIVEN)]
    again = [[row[0].replace("3/10", "3/17"), *row[1:3], row[3] % 5 + 1, row[4] % 5 + 1] for row in rows[1:]]
    own = [rows[0], *([row[0], row[1], row[1], *row[3:]] for row in rows[1:-1]), rows[-1]]
    return {
        "would be called “8”, “9”, “10”": microsoft(["Who presented?", "Aim"], lambda who, team: [8 + team % 3, who]),
        "names the reviewer themselves": own,
        "18 of 36 rows would be left out": rows + again,
        "“And then” holds names": with_column(rows, "And then", lambda at: name((at + 4) % 6)),
        "always gives the same answer to “Table”": with_column(rows, "Table", lambda at: at // 6),
        "“Ideas” is asked more than once": with_column(rows, "Ideas", lambda at: at % 4),
        "would be enrolled as a person": [*rows, [*rows[1][:2], "the one who sat by the door", 1, 1]],
    }


@pytest.mark.parametrize("sign", doubtful_sheets())
def test_a_reading_that_looks_wrong_is_refused_until_it_is_trusted(files, sign):
    sheet = doubtful_sheets()[sign]
    assert sign in files.refusal(sheet)
    assert len(files.reviews(sheet, trusted=["*"]).scores)


def test_score_file_names_the_doubt_and_the_options_that_settle_it(files, tmp_path):
    path, out = tmp_path / "matrix.csv", io.StringIO()
    path.write_text(files.text(sheets.matrix(GIVEN, "")))
    with pytest.raises(CommandError, match=r"(?s)Nothing says whether “Column 1”.*--trust"):
        call_command("score_file", path)
    call_command("score_file", path, "--trust", "--shape", "grid", stdout=out, stderr=io.StringIO())
    assert [line.split(",")[:2] for line in out.getvalue().splitlines()[1:]] == [[name(who), "3"] for who in GIVEN]


def test_a_workbook_is_read_past_a_class_list_a_scratch_sheet_and_a_note(files):
    given = sheets.simulated(12)
    responses = sheets.rows(given)
    responses[34] += ["", 0.87]
    book = files.workbook([["Name", "Email", "Section"], [name(0), address(0), "A"]], [list(range(1001))], responses)
    reviews = files.reviews(book)
    assert files.scores(reviews) == sheets.expected(given)
    assert "under no heading, were left out (row 35)" in reviews.notes[1]
    assert "more than 1,000 columns" in files.refusal(book, sheet="Sheet1")


def report(*questions):
    rows = [["Course", "C1"], ["Session Name", "Talks"]]
    for number, score in enumerate(questions, 1):
        rows += [
            [],
            [f"Question {number}", "Rate them"],
            [],
            ["Totals"],
            ["Team", "Recipient Name", "Recipient's Email"],
        ]
        rows += [["T1", name(0), address(0)], [], ["Team", "Giver's Email", "Recipient's Email", "Choice Value"]]
        rows += [["T1", address(who), address((who + 1) % 3), score] for who in range(3)]
    return rows


@pytest.mark.parametrize("saved_as", ["text", "padded text", "workbook"])
def test_the_table_of_reviews_is_found_among_others(files, saved_as):
    def saved(rows):
        padded = [row + [""] * (4 - len(row)) for row in rows]
        return {"text": rows, "padded text": padded}.get(saved_as) or files.workbook(rows)

    assert files.reviews(saved(report(2))).points.tolist() == [2] * 3
    assert "Choose one by its header row: 10, 21." in files.refusal(saved(report(2, 4)))
    assert files.reviews(saved(report(2, 4)), header_row=21).points.tolist() == [4] * 3
    assert list(recognise([files.open(saved(report(2, 4)))], Choices(header_row=10)).table.rows) == [11, 12, 13]


def test_a_row_of_totals_under_the_responses_is_left_out(files):
    reviews = files.reviews([*sheets.blocks(GIVEN), ["Total", "", "", 19]])
    assert (files.scores(reviews), reviews.notes[0]) == (
        sheets.expected(GIVEN),
        "Totals and averages were left out (row 8).",
    )


@pytest.mark.parametrize(
    ("heading", "is_private"),
    [
        ("Comments for the teaching team", True),
        ("Comments for the module leader", True),
        ("Comments to the editor", True),
        ("Feedback for your supervisor", True),
        ("Marker's notes", True),
        ("Comments (not for the author)", True),
        ("Comments (students cannot view this)", True),
        ("Reason for suspecting plagiarism", True),
        ("Kommentar für die Lehrkraft", True),
        ("Feedback for the presenting team", False),
        ("Reason for your score", False),
        ("Advice for the next draft", False),
        ("Suggestions for improvement", False),
        ("Kommentar", False),
    ],
)
def test_a_comment_addressed_to_anyone_but_the_author_is_for_staff(files, heading, is_private):
    sheet = with_column([row[:5] for row in sheets.rows(GIVEN)], heading, lambda at: f"A few more words on {at}")
    scores = files.reviews(sheet).scores
    assert (bool(scores.staff_note[0]), bool(scores.overall_comment[0])) == (is_private, not is_private)


def test_a_teachers_notes_are_neither_a_grade_nor_feedback(files):
    scores = files.reviews(
        "Reviewer,Author,Ideas,Teacher notes\na,b,1,It may be copied from elsewhere\nb,a,2,\n"
    ).scores
    assert (scores.staff_note[0], scores.overall_comment[0]) == ("It may be copied from elsewhere", "")


@pytest.mark.parametrize("heading", ["Your effort", "My contribution", "How many minutes did this review take?"])
def test_a_number_about_the_respondent_is_not_the_authors_score(files, heading):
    reviews = files.reviews(with_column(sheets.rows(GIVEN), heading, lambda at: at % 4 + 1))
    assert files.scores(reviews) == sheets.expected(GIVEN)


def test_a_rating_given_in_confidence_is_asked_about(files):
    heading = "Would you work with them again? (not shared)"
    sheet = with_column(sheets.rows(GIVEN), heading, lambda at: ["Yes", "No"][at % 2])
    assert "in confidence" in files.refusal(sheet)
    assert files.scores(files.reviews(sheet, columns={heading: "staff_note"})) == sheets.expected(GIVEN)


@pytest.mark.parametrize("heading", ["Rank this talk", "Overall (1 = best, 3 = worst)"])
def test_a_scale_on_which_one_is_best_is_asked_about(files, heading):
    sheet = with_column([row[:3] for row in sheets.rows(GIVEN)], heading, lambda at: at % 3 + 1)
    assert "lowest number" in files.refusal(sheet)
    assert files.reviews(sheet, level_order={heading: ["3", "2", "1"]}).points[:3].tolist() == [2, 1, 0]
    assert "Turn it round" in files.refusal(with_column(sheet, "Ideas", lambda at: at % 2 + 1))


def test_two_people_who_share_a_first_name_do_not_become_one(files):
    sheet = [["Timestamp", "Email Address", "Presenter first name", "Presenter last name", "Ideas"]] + [
        ["3/10/2026 10:00:00", address(who), f"Given{'ABCDEFGA'[author]}", f"Family{'ABCDEFGH'[author]}", scores[0]]
        for who, own in sheets.simulated(8).items()
        for author, scores in own.items()
    ]
    assert "“GivenA”" in files.refusal(sheet)


def test_a_closing_comment_is_not_taken_for_the_last_persons(files):
    sheet = sheets.blocks(GIVEN, "numbered")
    sheet[0][-1] = "Feedback"
    assert "“Feedback”" in files.refusal(sheet)
