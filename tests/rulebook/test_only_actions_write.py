"""The watch that runs in every test does notice a write from the wrong place."""

import pytest
from django.db import connection

from mechanisms.bulk import insert_rows, update_rows
from peergrade.courses.actions.courses.course_settings import update_course
from peergrade.courses.models import Enrolment
from tests.support.rulebook import ROOT

NAMES = {
    "connection": connection,
    "insert_rows": insert_rows,
    "update_rows": update_rows,
    "update_course": update_course,
    "Enrolment": Enrolment,
}


def run_in_a_view(code, course):
    exec(compile(code, f"{ROOT}peergrade/web/courses/views.py", "exec"), NAMES | {"course": course})


@pytest.mark.parametrize(
    "code",
    [
        "course.save()",
        "course.enrolments.create(name='Student 01')",
        "course.enrolments.update(name='Student 01')",
        "course.audit_entries.all().delete()",
        "insert_rows(Enrolment, ['course'], [(course.pk,)])",
        "update_rows(Enrolment, ['name'], [(1, 'Student 01')])",
        "connection.cursor().execute('update courses_course set name = name')",
    ],
)
def test_a_write_from_a_view_is_noticed(course, only_actions_write, code):
    run_in_a_view(code, course)
    assert only_actions_write.pop().startswith("peergrade/web/courses/views.py:1 writes courses_")


def test_a_view_may_read_and_call_an_action(course, only_actions_write):
    run_in_a_view("update_course(course, course.enrolments.get(), name='Renamed')", course)
    course.refresh_from_db()
    assert (course.name, only_actions_write) == ("Renamed", [])
