from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.uploads import isolated
from peergrade.courses.uploads.names import Names
from tests.support import builders
from tests.support.flow import close_and_release, finish, live, text_of
from tests.support.work_files import CODE, upload


def queries_by_page(course, students, client, size):
    """`size` is the number of criteria, of files in each piece of work, and of reviews each."""
    rubric = builders.make_rubric(course, [f"Criterion {n}" for n in range(size)])
    assignment = builders.make_assignment(course, rubric=rubric, phase="submitting", reviews_per_student=size)
    for student in students:
        handing_in.submit(assignment, student, "Mine.", [upload(f"{n}.py", CODE) for n in range(size)])
    counts = {}

    def count(route, *args):
        with CaptureQueriesContext(connection) as queries:
            text_of(client, route, *args)
        counts[assignment.phase, route] = len(queries)

    for route in ("my-assignment", "submit", "my-work"):
        count(route, assignment.pk)
    phases.move_to(assignment, None, "reviewing")
    count("home")
    count("my-assignment", assignment.pk)
    count("review", live(assignment, reviewer=students[0])[0].pk)
    finish(live(assignment))
    close_and_release(assignment)
    count("review", live(assignment, reviewer=students[0])[0].pk)
    for route in ("my-assignment", "my-feedback"):
        count(route, assignment.pk)
    return counts


def test_a_students_pages_cost_the_same_queries_in_a_larger_assignment(course, students, me, monkeypatch):
    # All 130 files are the same, and name nobody, so one reading serves.
    converted = isolated.convert(CODE, ".py", Names())
    monkeypatch.setattr(isolated, "convert", lambda *_: converted)
    assert queries_by_page(course, students[:5], me, 2) == queries_by_page(course, students, me, 6)
