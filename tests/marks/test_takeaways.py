"""What a student reads on My marks and under Why?, before opening any sums."""

import re

from django.utils.html import strip_tags

from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Assessment
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work


def read(client, route, pk):
    page = re.search(r"(?s)<main.*</main>", text_of(client, route, pk))[0]
    return " ".join(strip_tags(re.sub(r"(?s)</summary>.*?</details>", "", page)).split())


def test_neither_page_needs_a_formula_under_any_rule(scored, course, instructor, me):
    for rule in ("steady", "linear", "completion"):
        set_mark_scale(course, instructor, rule=rule)
        work(slow=False)
        release([scored], instructor)
        for route, pk in (("my-marks", course.pk), ("my-payments", scored.pk)):
            words = read(me, route, pk)
            assert "/ 100" in words
            assert "One thing to try next time" in words
            assert not re.search(r"\d\.\d+(?![\d%])|[=÷−]|payment", words)
            assert len(words.split()) < 200


def test_staff_read_one_students_page_in_words_with_the_sums_folded(scored, course, instructor, students, teacher):
    assert "The mark that they see None yet" in read(teacher, "student", students[0].pk)
    for rule in ("steady", "linear", "completion"):
        set_mark_scale(course, instructor, rule=rule)
        work(slow=False)
        release([scored], instructor)
        words = read(teacher, "student", students[0].pk)
        mark = course.sheets.get(stage="released", assignment=None).marks.get(enrolment=students[0])
        assert f"The mark that they see {mark.mark:.0f}" in words
        assert "Where they saw it differently" in words
        assert not re.search(r"\d\.\d+(?![\d%])|[=÷−]|\b[Yy]our?\b", words)
        assert f"{abs(mark.payment):.3f}" in text_of(teacher, "student", students[0].pk)


def test_each_student_is_told_what_fits_their_own_reviews(course, instructor, students, client_of):
    assignment = builders.make_assignment(course, phase="closed")
    pieces = builders.make_submissions(assignment, students)
    careful, contrary, constant, unfinished = students[0], students[5], students[10], students[15]

    def levels(student, piece):
        deserved = piece % 2 * 2
        return {contrary: [2 - deserved, deserved], constant: [1, 1]}.get(student, [deserved] * 2)

    reviews = [(s, pieces[n - k], levels(s, n - k)) for n, s in enumerate(students) for k in (1, 2, 3)]
    builders.make_reviews(assignment, reviews)
    dropped = assignment.assessments.filter(reviewer=unfinished).first()
    Assessment.objects.filter(pk=dropped.pk).update(status="started")
    work(slow=False)
    release([assignment], instructor)
    # What is not released yet must not reach the advice.
    builders.reviewed_assignment(course, students, "Essay 2")
    work(slow=False)

    for student, expected in {
        careful: ("Keep choosing what you believe", "Nowhere."),
        contrary: ("Reread what each level of “Ideas”", "On 3 of your 6 answers", "less than is typical"),
        constant: ("Judge each piece afresh", "the same answers"),
        unfinished: ("Finish every review", "you did 2 of your 3 reviews"),
    }.items():
        client = client_of(student)
        why, marks = read(client, "my-payments", assignment.pk), read(client, "my-marks", course.pk)
        assert [words for words in expected if words not in why] == []
        assert expected[0] in marks
        assert "Essay 2" not in marks + why
        for link in re.findall(r'href="([^"]+)">review \d', text_of(client, "my-payments", assignment.pk)):
            assert client.get(link).status_code == 200
