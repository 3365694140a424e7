import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.courses.actions.release import release
from peergrade.courses.queries.sheets import provisional_sheet
from tests.support import builders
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
