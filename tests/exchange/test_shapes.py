import pytest
from hypothesis import given as for_any
from hypothesis import settings
from hypothesis import strategies as st

from peergrade.exchange.problems import FileError
from tests.exchange import sheets
from tests.exchange.sheets import name

GIVEN = sheets.simulated()
FIRST_CRITERION = {(*each[:2], "Overall", each[3]) for each in sheets.expected(GIVEN) if each[2] == "Ideas"}
classes = st.builds(
    sheets.simulated, st.integers(5, 9), st.integers(2, 4), st.integers(0, 99), st.sets(st.integers(0, 8), max_size=2)
)
seeded = settings(max_examples=8, derandomize=True, deadline=None, database=None)


def texts(reviews):
    scores = reviews.scores
    return set(zip(scores.reviewer, scores.submission, scores.overall_comment, scores.staff_note, strict=True))


@pytest.mark.parametrize("shape", sheets.SHAPES)
@seeded
@for_any(given=classes, delimiter=st.sampled_from(",;\t"), backwards=st.booleans())
def test_every_shape_gives_each_score_and_comment_to_its_own_author(files, shape, given, delimiter, backwards):
    header, *body = sheets.SHAPES[shape](given)
    reviews = files.reviews(files.text([header, *body[:: -1 if backwards else 1]], delimiter))
    assert files.scores(reviews) == sheets.expected(given)
    assert texts(reviews) == {
        (name(who), name(author), sheets.shared(who, author), sheets.private(who, author))
        for who, own in given.items()
        for author in own
    }


@settings(seeded, max_examples=80)
@for_any(shape=st.sampled_from(sorted(sheets.SHAPES)), place=st.integers(2, 25), reworded=st.booleans())
def test_a_lost_or_reworded_column_never_moves_a_score_or_shows_a_private_note(files, shape, place, reworded):
    sheet = sheets.SHAPES[shape](GIVEN)
    place = 2 + place % (len(sheet[0]) - 2)
    if reworded:
        sheet[0][place] = "Another wording"
    else:
        sheet = [row[:place] + row[place + 1 :] for row in sheet]
    try:
        reviews = files.reviews(sheet, skip_unreadable=True)
    except FileError:
        return
    right = {(who, author, points) for who, author, _, points in sheets.expected(GIVEN)}
    assert {(who, author, points) for who, author, _, points in files.scores(reviews)} <= right
    for who, author, comment, _ in texts(reviews):
        assert comment in ("", sheets.shared(int(who[-2:]) - 1, int(author[-2:]) - 1))


def test_what_a_row_says_once_is_no_score_and_is_kept_from_the_authors(files):
    header, *body = sheets.blocks(GIVEN)
    sheet = [[*header[:2], "Rate yourself", "Feedback", *header[2:], "Any comments?"]]
    sheet += [[*row[:2], 5, "I think that we all did well", *row[2:], "One of us did very little work"] for row in body]
    reviews = files.reviews(sheet)
    assert files.scores(reviews) == sheets.expected(GIVEN)
    assert all(each[2].startswith("Thank you") and "very little" in each[3] for each in texts(reviews))
    assert "Columns left out: “Rate yourself”." in reviews.notes


@pytest.mark.parametrize("nobody", ["N/A", "None", "I don't have a third teammate."])
def test_a_block_that_had_to_be_filled_in_enrols_nobody(files, nobody):
    given = sheets.simulated(short=(0, 1, 2, 3))
    sheet = sheets.blocks(given)
    for row in sheet[1:5]:
        row[-5:-2] = nobody, 1, 1
    reviews = files.reviews(sheet)
    assert files.scores(reviews) == sheets.expected(given)
    assert "4 reviews with scores for nobody" in reviews.notes[0]


def test_a_question_that_leads_to_the_next_block_is_no_criterion(files):
    header, *body = sheets.blocks(GIVEN)
    more = "Do you have another team member to rate?"
    sheet = [
        [*row[:7], cell, *row[7:12], cell, *row[12:]] for row, cell in [(header, more), *((r, "Yes") for r in body)]
    ]
    assert files.scores(files.reviews(sheet)) == sheets.expected(GIVEN)


def test_scores_under_a_blank_name_are_refused(files):
    sheet = sheets.blocks(GIVEN)
    sheet[2][7] = ""
    assert files.refusal(sheet).startswith("Row 3: The submission is blank")


def test_blocks_may_be_those_of_the_reviewers(files):
    sheet = [
        ["Student", "Reviewer 1", "Score 1", "Reviewer 2", "Score 2"],
        ["a", "x1", 1, "y1", 2],
        ["b", "y1", 3, "z1", 4],
    ]
    assert {each[:2] + each[3:] for each in files.scores(files.reviews(sheet))} == {
        ("x1", "a", 1),
        ("y1", "a", 2),
        ("y1", "b", 3),
        ("z1", "b", 4),
    }


def test_a_matrix_is_read_by_its_corner_and_without_its_totals(files):
    header, *body = sheets.matrix(GIVEN, "Rater \\ Ratee")
    sheet = [[*header, "Total"], *([*row, 9] for row in body), ["Average", *[3] * 7]]
    assert files.scores(files.reviews(sheet)) == FIRST_CRITERION
    turned = [list(row) for row in zip(*sheets.matrix(GIVEN, "Author"), strict=True)]
    assert files.scores(files.reviews(turned)) == FIRST_CRITERION


@pytest.mark.parametrize("corner", ["", "Name", "Student"])
def test_a_matrix_that_could_run_either_way_is_asked_about(files, corner):
    sheet = sheets.matrix(GIVEN, corner)
    assert "who gave the scores in each row or those who got them" in files.refusal(sheet)
    heading = corner or "Column 1"
    assert files.scores(files.reviews(sheet, columns={heading: "reviewer"})) == FIRST_CRITERION
    turned = files.scores(files.reviews(sheet, columns={heading: "author"}))
    assert {(each[1], each[0], *each[2:]) for each in turned} == FIRST_CRITERION


def test_a_grid_keeps_those_who_sent_no_response_and_drops_self_ratings(files):
    sheet = sheets.grid(GIVEN)[:-2]
    sheet[1][2] = sheet[1][8] = 5
    reviews = files.reviews(sheet)
    assert files.scores(reviews) == {each for each in sheets.expected(GIVEN) if each[0] < name(4)}
    assert "1 self-review" in reviews.notes[-1]


def test_headings_that_may_be_criteria_are_read_as_a_grid_only_when_staff_say_so(files):
    sheet = [["Reviewer", "Oak", "Elm"], ["a", 1, 2], ["b", 3, ""]]
    assert "choose the shape “grid”" in files.refusal(sheet)
    assert {each[:2] for each in files.scores(files.reviews(sheet, shape="grid"))} == {
        ("a", "Oak"),
        ("a", "Elm"),
        ("b", "Oak"),
    }
    assert len(files.reviews(sheet, shape="grid", columns={"Elm": "ignore"}).scores) == 2
    assert "No blocks" in files.refusal(sheet, shape="blocks")


def test_a_grid_of_teams_leaves_out_the_reviewers_own(files):
    header = ["Timestamp", "Email Address", "Which team are you in?", "Clarity [Team 1]", "Clarity [Team 2]"]
    reviews = files.reviews([header, ["", "a@example.edu", "1", 5, 2], ["", "b@example.edu", "team 2", 3, 5]])
    assert files.scores(reviews) == {
        ("a@example.edu", "Team 2", "Clarity", 2),
        ("b@example.edu", "Team 1", "Clarity", 3),
    }
    assert (reviews.of_teams, set(reviews.scores.author)) == (True, {""})


def test_a_matrix_of_numbered_work_names_no_authors(files):
    reviews = files.reviews("Grader,Essay 1,Essay 2,Essay 3\na,1,2,\nb,,3,4\n")
    assert (reviews.scores.submission.values, len(reviews.scores)) == (["Essay 1", "Essay 2", "Essay 3"], 4)
    assert (reviews.of_teams, set(reviews.scores.author)) == (False, {""})


def test_qualtrics_questions_become_the_headings(files):
    header, *body = sheets.blocks(GIVEN, "numbered")
    codes = [f"Q{n}" for n in range(len(header) - 1)]
    sheet = [
        ["RecordedDate", "ResponseId", "Progress", *codes],
        ["Recorded Date", "Response ID", "Progress", *header[1:]],
        [f'{{"ImportId":"{n}"}}' for n in range(len(header) + 2)],
        *([row[0], f"R_{n}", 100, *row[1:]] for n, row in enumerate(body)),
    ]
    assert files.scores(files.reviews(sheet)) == sheets.expected(GIVEN)
