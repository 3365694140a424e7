import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from peergrade.courses.actions.release.releasing import release
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work


def names_in(response):
    return re.findall(r">(Student \d+)<", response.text)


def test_the_table_sorts_and_searches(scored, course, instructor, client_of):
    client, path = client_of(instructor), f"/assignments/{scored.pk}/payments/"
    best_first = [row.enrolment.name for row in provisional_sheet(course, scored).marks.order_by("-payment", "pk")]
    assert names_in(client.get(path, {"sort": "-payment"})) == best_first
    assert names_in(client.get(path, {"q": "s0007"})) == ["Student 07"]
    assert names_in(client.get(path, {"sort": "nonsense", "page": "x", "q": "\0"})) == sorted(best_first)
    assert "Nobody matches “&lt;b&gt;%”" in client.get(path, {"q": "<b>%"}).text


@pytest.mark.parametrize(
    "path",
    [
        "/assignments/{a}/",
        "/assignments/{a}/payments/",
        "/assignments/{a}/grades/",
        "/courses/{c}/",
        "/courses/{c}/payments/",
        "/courses/{c}/release/",
    ],
)
def test_a_page_makes_as_many_queries_for_a_bigger_course(course, instructor, students, client_of, path):
    client, counts = client_of(instructor), []
    for title, people in (("Small", students[:6]), ("Large", students)):
        assignment = builders.reviewed_assignment(course, people, title)
        work(slow=False)
        release([assignment], instructor)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path.format(a=assignment.pk, c=course.pk)).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_staff_see_the_half_point_that_the_student_sees(scored, course, instructor, client_of):
    row = provisional_sheet(course, scored).grades.first()
    row.grade = 57.49999999999999
    row.save()
    client, author = client_of(instructor), row.submission.author_id
    for path in (
        f"/assignments/{scored.pk}/grades/",
        f"/courses/{course.pk}/gradebook/",
        f"/submissions/{row.submission_id}/?marks",
        f"/students/{author}/",
        f"/people/{author}/override/",
    ):
        assert re.search(r"[>\s]57\.5[<%)\s]", client.get(path).text), path


@pytest.mark.parametrize(
    ("share", "words"), [(0.22, "about 1 time in 5"), (0.4, "about 4 times in 10"), (0.6, "about 6 times in 10")]
)
@pytest.mark.usefixtures("old_marking")
def test_the_overview_warns_of_noise_at_its_true_rate(scored, course, instructor, client_of, share, words):
    course.sheets.update(honest_below_lazy=share)
    page = client_of(instructor).get(f"/assignments/{scored.pk}/").text
    assert "too noisy to count for much" in page
    assert f"someone who guessed {words}." in page


def test_staff_are_told_that_reviews_not_yet_due_hold_marks_down(scored, course, instructor, students, client_of):
    client = client_of(instructor)
    provisional_sheet(course).marks.update(reviews_done=1)
    here = f"/assignments/{scored.pk}/"
    paths = (here, f"{here}payments/", f"/courses/{course.pk}/payments/", f"/students/{students[0].pk}/")
    for phase in ("closed", "reviewing"):
        course.assignments.update(phase=phase)
        for path in paths:
            assert ("holds marks down" in client.get(path).text) == (phase == "reviewing"), path


def test_an_assignment_with_no_work_is_not_said_to_have_enough_reviews(course, instructor, client_of):
    assignment = builders.make_assignment(course, phase="reviewing")
    page = client_of(instructor).get(f"/assignments/{assignment.pk}/").text
    assert "Nobody has been given a review" in page
    assert "Enough." not in page


def test_the_overview_says_who_is_there_before_reviewing_is_started(course, instructor, client_of):
    assignment = builders.make_assignment(course, phase="submitting")
    client, path = client_of(instructor), f"/assignments/{assignment.pk}/"
    assert "This course has no students yet" in client.get(path).text
    builders.make_submissions(assignment, builders.make_students(course, 3)[:2])
    page = client.get(path).text
    assert "2 students have handed in" in page
    assert "no students yet" not in page


def test_the_tiles_and_the_verdict_give_one_cost_of_not_reading(scored, teacher):
    words = " ".join(strip_tags(text_of(teacher, "payments", scored.pk)).split())
    costs = re.findall(r"[Nn]ot reading costs (?:about )?(\d+)", words)
    assert len(costs) >= 2
    assert len(set(costs)) == 1
