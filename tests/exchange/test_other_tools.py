import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.exchange.problems import FileError

ORA_HEADER = ["Submission ID", "Location", "Problem Name", "Anonymized Student ID"]
ORA_HEADER += ["Assessment Details", "Assessment Scores"]


def ora_row(submission, author, *assessments):
    """As ORA writes it: newest first, and no line break after a criterion that has no options."""
    details = scores = ""
    for number, kind, scorer, parts, overall in reversed(assessments):
        details += f"Assessment #{number}\n-- scored_at: 2026-05-01 08:00:00+00:00\n-- type: {kind}\n"
        details += "-- used to calculate peer grade: False\n" * (kind == "PE") + f"-- scorer_id: {scorer}\n"
        details += f"-- overall_feedback: {overall}\n" * bool(overall)
        scores += f"Assessment #{number}\n"
        for criterion, option, points, comment in parts:
            scores += f"-- {criterion}" + f": {option} ({points})\n" * bool(option)
            scores += f"-- feedback: {comment}\n" * bool(comment)
    return [submission, "block-v1:U+B+1+type@openassessment+block@lab", "Lab", author, details, scores]


def parts(method, results, comment="", remark=""):
    return [
        ("Report: method", f"Level: {method} (of 3)", method, comment),
        ("Questions", "", 0, remark),
        ("Report: results", f"Band {results}", results, ""),
        ("Anything else?", "", 0, ""),
    ]


def test_ora_data_report_with_glued_labels_colons_and_every_kind_of_assessment(files):
    reviews = files.reviews(
        [
            ORA_HEADER,
            ora_row(
                "w1",
                "u1",
                (1, "PE", "u2", parts(1, 2, "Two\nlines", "Why?"), "Fine\n-- type: ST"),
                (2, "PE", "u3", parts(3, 0), ""),
                (3, "SE", "u1", parts(3, 3), ""),
                (4, "ST", "t1", parts(2, 2), ""),
            ),
            ora_row("w2", "u2"),
        ]
    )
    method = "Report: method: Level"
    assert files.scores(reviews) == {
        ("u2", "w1", method, 1),
        ("u2", "w1", "Report: results", 2),
        ("u3", "w1", method, 3),
        ("u3", "w1", "Report: results", 0),
    }
    assert (reviews.scores.comment[0], reviews.scores.overall_comment[0]) == (
        "Two\nlines",
        "Fine\n-- type: ST\n\nWhy?",
    )
    assert (list(reviews.rubrics), reviews.staff_points.tolist()) == (["Lab"], [2, 2])
    assert "1 self-review" in reviews.notes[0]


LOOKALIKES = [
    "Assessment #1\n",
    "Assessment #77\n",
    "-- Report: results: Band 3 (3)\n",
    "-- Tone: Rude (0)\n",
]
comments = st.lists(
    st.sampled_from([*LOOKALIKES, "-- feedback: ", "-- scorer_id: u9\n", "text", "\n", "-- "]), max_size=4
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(comment=comments.map("".join), remark=comments.map("".join), overall=comments.map("".join))
def test_no_ora_comment_changes_a_score(files, comment, remark, overall):
    def report(*texts):
        first = (1, "PE", "u2", parts(1, 2), "")
        second = (2, "PE", "u3", parts(2, 1, *texts[:2]), texts[2])
        return [ORA_HEADER, ora_row("w1", "u1", first, second, (3, "PE", "u4", parts(0, 0), ""))]

    try:
        outcome = files.scores(files.reviews(report(comment, remark, overall)))
    except FileError as error:
        outcome = {problem.row for problem in error.problems}
    imitates = any(text in f"{comment}\n{remark}" for text in LOOKALIKES[::2])
    assert outcome == files.scores(files.reviews(report("", "", ""))) or (imitates and outcome == {2})


def test_ora_per_assessment_report(files):
    reviews = files.reviews(
        "Username,Item ID,Submission ID,Anonymized Student ID,Assessment ID,Assessment Type,"
        "Anonymous Scorer Id,Criterion 1: Method,Points 1,Feedback 1,"
        "Criterion 2: Questions,Points 2,Feedback 2,Overall Feedback\n"
        "student01,x@lab,w1,u1,10,PE,u2,Sound,3,Neat,,0,Why?,Thanks\n"
        "student01,x@lab,w1,u1,9,PE,u3,Shaky,1,,,0,,\n"
        "student01,x@lab,w1,u1,11,ST,t1,Sound,3,,,0,,\n"
        "student02,x@lab,w2,u2,,,,,,,,,,\n"
    )
    assert files.scores(reviews) == {("u2", "w1", "Method", 3), ("u3", "w1", "Method", 1)}
    assert [level.label for level in reviews.rubrics["lab"][0].levels] == ["Shaky", "Sound"]
    assert (reviews.scores.overall_comment[1], reviews.names["u1"]) == ("Thanks\n\nWhy?", "student01")
    assert reviews.staff_points.tolist() == [3]


def canvas_rubric(*assessments):
    ratings = [{"id": f"r{points}", "description": f"Worth {points}", "points": points} for points in (6, 3, 0)]
    return json.dumps(
        {
            "title": "Lab",
            "data": [{"id": "c", "description": "Method", "ratings": ratings}],
            "assessments": [
                {
                    "id": number,
                    "assessor_id": assessor,
                    "artifact_id": artifact,
                    "assessment_type": "peer_review",
                    "data": [{"id": None, "criterion_id": "c", "points": points}],
                }
                for number, (assessor, artifact, points) in enumerate(assessments)
            ],
        }
    )


def canvas_requests(*pairs):
    return json.dumps([{"assessor_id": who, "asset_id": what, "user_id": what - 500} for who, what in pairs])


def test_canvas_joins_authors_and_keeps_the_whole_rubric(files):
    rubric = canvas_rubric((21, 522, 6), (23, 522, 4), (22, 521, None))
    reviews = files.reviews("while(1);" + rubric, canvas_requests((21, 522), (23, 522), (22, 521)))
    assert files.scores(reviews) == {("21", "522", "Method", 6), ("23", "522", "Method", 4)}
    assert (reviews.level.tolist(), set(reviews.scores.author)) == ([2, 2], {"22"})
    assert len(reviews.notes) == 2
    assert "has no scores" in files.refusal(canvas_requests((21, 522)))


def test_canvas_group_copies_count_once_but_a_reviewer_may_give_equal_scores(files):
    group = [(21, 530, 3), (21, 531, 3), (22, 530, 6), (22, 531, 6)]
    equal = [(23, 540, 6), (23, 541, 6)]
    asked = canvas_requests((21, 530), (22, 531), (23, 540), (23, 541))
    for replies in ([canvas_rubric(*group, *equal), asked], [canvas_rubric(*group, *equal)]):
        pairs = {score[:2] for score in files.scores(files.reviews(*replies))}
        assert pairs == {("21", "530"), ("22", "530"), ("23", "540"), ("23", "541")}


def test_google_forms_keeps_the_latest_response(files):
    reviews = files.reviews(
        "Timestamp,Email Address,Score,Who wrote the report?,Rate it [Method],Rate it [Results],"
        "Any advice for them?\n"
        "1/5/2026 9:00:00,S1@example.edu,0 / 0,Student 03,Poor,Good,Label the axes of your graph\n"
        "1/5/2026 9:05:00,s1@example.edu,0 / 0,Student 03,Fair,Good,\n"
        "1/5/2026 9:09:00,s2@example.edu,0 / 0,Student 03,Good,Good,\n"
    )
    assert reviews.format == "Google Forms responses"
    assert {score for score in files.scores(reviews) if score[0] == "s1@example.edu"} == {
        ("s1@example.edu", "Student 03", "Method", 1),
        ("s1@example.edu", "Student 03", "Results", 2),
    }


def test_microsoft_forms_joins_typed_names_to_addresses(files):
    header = ["Id", "Start time", "Completion time", "Email", "Name", "Total points", "Whose report\nis it?"]
    rows = [
        [*header, "Method", "Points - Method"],
        [1, "", "", "s1@example.edu", "Student 01", 5, "student 02", "4 - Sound", 1],
        [2, "", "", "s2@example.edu", "Student 02", 5, "Student 02", "5 - Superb", 1],
    ]
    reviews = files.reviews(files.workbook(rows))
    assert (reviews.format, files.scores(reviews)) == (
        "Microsoft Forms responses",
        {("s1@example.edu", "Student 02", "Method", 4)},
    )
    assert list(reviews.scores.author) == ["s2@example.edu"]
    rows[1][3:5] = rows[2][3:5] = "anonymous", ""
    assert "reviewer" in files.refusal(rows)


@pytest.mark.parametrize(
    ("header", "what"),
    [
        ("block_name,student_id,status,num_peers_graded", "summary report"),
        ("Student,ID,SIS Login ID,Section", "as a roster"),
        ("Student Id,Student Name,Method - Rating,Method - Points", "does not say whose"),
    ],
)
def test_files_without_reviews_are_named(files, header, what):
    assert what in files.refusal(header + "\n1,2,3,4\n")


def test_json_of_too_many_values_is_refused_over_all_its_files(files, monkeypatch):
    monkeypatch.setattr("peergrade.exchange.limits.MAX_JSON_VALUES", 10)
    assert "There are no scores" in files.refusal("[{},{},{}]")
    assert "more than 10 values" in files.refusal("[{},{},{}]", "[{},{},{}]")


def test_ora_label_after_a_comment_is_not_part_of_it(files):
    def assessment(number, comment):
        return number, "PE", f"u{number}", [("Method", "Sound", 2, comment), ("Anything else?", "", 0, "")], ""

    reviews = files.reviews([ORA_HEADER, ora_row("w1", "u0", assessment(1, "Neat"), assessment(2, "A list:\n-- one"))])
    assert list(reviews.scores.comment) == ["Neat", "A list:\n-- one"]


def test_ora_per_assessment_report_in_another_language(files):
    opening = ["Element", "Abgabe", "Person", "Bewertung", "Tag", "Zeit", "Art", "Bewertende"]
    reviews = files.reviews(
        [
            [
                "username",
                "title",
                *opening,
                "Kriterium 1: Method",
                "Punkte 1",
                "Median 1",
                "Notiz 1",
                "Gesamt",
                "Summe",
            ],
            [
                "s1",
                "Lab",
                "type@openassessment+block@lab",
                "w1",
                "u1",
                1,
                "",
                "",
                "PE",
                "u2",
                "Sound",
                3,
                2,
                "Neat",
                "Bye",
                3,
            ],
        ]
    )
    assert (files.scores(reviews), list(reviews.rubrics)) == ({("u2", "w1", "Method", 3)}, ["Lab"])
    assert (reviews.scores.comment[0], reviews.scores.overall_comment[0]) == ("Neat", "Bye")
