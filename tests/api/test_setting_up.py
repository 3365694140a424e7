from datetime import datetime, timedelta
from unittest.mock import ANY, patch

import pytest

from peergrade.accounts.models import OutgoingEmail
from tests.support import builders
from tests.support.api import Api, places

LEVELS = [{"name": "Weak", "points": 0}, {"name": "Good", "points": 2}]


def test_a_retry_doubles_no_course_rubric_or_assignment(api, outsider):
    Api(outsider).post("courses/", 201, name="Theirs", external_id="C1")
    course = api.post("courses/", 201, name="Mine", external_id="C1")["id"]
    assert api.post("courses/", 200, name="Renamed", external_id="C1")["id"] == course
    rubric = {"name": "Essay", "external_id": "R1", "criteria": [{"name": "Ideas", "levels": LEVELS}]}
    made = api.post(f"courses/{course}/rubrics/", 201, **rubric)
    assert api.post(f"courses/{course}/rubrics/", 200, **rubric)["criteria"] == made["criteria"]
    assignment = {"title": "Essay 1", "external_id": "A1", "rubric": made["id"], "imported": True, "mechanism": "msdg"}
    first, second = (api.post(f"courses/{course}/assignments/", status, **assignment) for status in (201, 200))
    assert first == second
    assert (first["phase"], first["mechanism"]) == ("closed", "msdg")


def test_a_student_cannot_create_a_course(students):
    Api(students[0]).post("courses/", 403, name="Mine")


def test_enrolments_are_saved_all_or_not_at_all(api, course, students, instructor):
    path, new = f"courses/{course.pk}/enrolments/", {"external_id": "new"}
    assert places(api.post(path, 400, items=[new, {"email": "no"}, {"email": "@"}])) == [(1, "email"), (2, "email")]
    assert places(api.post(path, 400, items=[new, {"external_id": "x", "role": "dean"}])) == [(1, "role")]
    two_people = {"external_id": "S0001", "email": students[1].email}
    assert places(api.post(path, 400, items=[new, two_people])) == [(1, "email")]
    assert places(api.post(path, 400, items=[new, {"email": instructor.email, "dropped": True}])) == [(1, "role")]
    assert api.rows(path, external_id="new") == []


def test_invitations_go_only_when_asked_for_and_only_once(api, course):
    path, items = f"courses/{course.pk}/enrolments/", [{"email": "student01@example.edu"}]
    for query, sent in (("", 0), ("?invite=true", 1), ("?invite=true", 1)):
        api.post(path + query, items=items)
        assert OutgoingEmail.objects.count() == sent


def test_refusals_of_settings_name_the_field(api, course, outsider, scored):
    path = f"assignments/{scored.pk}/"
    theirs = builders.make_rubric(outsider.course).pk
    assert places(api.post(f"courses/{course.pk}/assignments/", 400, title="A", rubric=theirs)) == [(None, "rubric")]
    for field, value in (("phase", "released"), ("imported", True), ("known_signs", {"0": [[1]]})):
        assert places(api.patch(path, 400, title="Changed", **{field: value})) == [(None, field)]
    assert api.get(path)["title"] == "Essay 1"
    rubric = api.get(f"rubrics/{scored.rubric_id}/")
    del rubric["criteria"][1]["levels"][0]
    assert places(api.put(f"rubrics/{scored.rubric_id}/", 400, **rubric)) == [(None, "criteria.1.levels")]


@pytest.mark.parametrize(
    ("zone", "given", "shown"),
    [
        ("Asia/Kolkata", "2031-03-01T23:59", "2031-03-01T23:59:00+05:30"),
        ("Asia/Kolkata", "2031-03-01T18:29:00Z", "2031-03-01T23:59:00+05:30"),
        ("Europe/London", "2031-03-30T23:59", "2031-03-30T23:59:00+01:00"),
        ("Europe/London", "2031-10-26T01:30:00+00:00", "2031-10-26T01:30:00Z"),
    ],
)
def test_scenario_09_the_api_switches_at_the_deadlines_instant(api, course, students, client_of, zone, given, shown):
    api.patch(f"courses/{course.pk}/", time_zone=zone)
    assignment = builders.make_assignment(course, phase="submitting", late_policy="refuse")
    path, due = f"assignments/{assignment.pk}/", datetime.fromisoformat(shown)
    assert api.patch(path, submit_due=given)["submit_due"] == shown
    for student, moment, is_open in ((students[0], due - timedelta(seconds=1), True), (students[1], due, False)):
        with patch("django.utils.timezone.now", return_value=moment):
            mine = Api(student)
            assert mine.get(path)["phase"] == ("submitting" if is_open else "reviewing")
            assert bool(mine.get(path + "mine/")["why_not_submit"]) != is_open
            mine.post(path + "hand-in/", 200 if is_open else 409, text="My essay.")
            api.post(path + "submissions/", 200 if is_open else 400, items=[{"author": student.key, "text": "Again."}])


@pytest.mark.parametrize("given", ["2031-03-30T01:30", "2031-10-26T01:30", "2031-10-26", "0001-01-01T00:00:00+14:00"])
def test_scenario_09_a_time_that_is_not_one_instant_is_refused(api, course, given):
    api.patch(f"courses/{course.pk}/", time_zone="Europe/London")
    refusal = api.patch(f"assignments/{builders.make_assignment(course).pk}/", 400, submit_due=given)
    assert places(refusal) == [(None, "submit_due")]


def test_an_extension_is_granted_once_and_removed(api, course, students):
    assignment = builders.make_assignment(course, phase="submitting", submit_due="2031-01-01T00:00Z")
    path, item = f"assignments/{assignment.pk}/extensions/", {"student": "S0001", "submit_due": "2031-02-01T00:00:00Z"}
    assert places(api.post(path, 400, items=[item, item | {"student": "nobody"}])) == [(1, "student")]
    for _ in range(2):
        api.post(path, 204, items=[item])
    assert api.rows(path) == [item | {"review_due": None, "updated_at": ANY}]
    assert course.audit_entries.filter(action="extension").count() == 1
    api.post(path, 204, items=[{"student": "S0001"}])
    assert api.rows(path) == []
