"""Errors, paging and filters."""

import json

import pytest
from django.utils import timezone

from peergrade.api.serializers.base import LARGEST_BATCH
from tests.support.api import places


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        (b"{", 400, None),
        (b"[]", 400, None),
        (b"null", 400, None),
        (b"\xff\xfe", 400, None),
        (b"[" * 100_000, 400, None),
        (b'{"name": NaN}', 400, None),
        (b"{}", 400, "name"),
        (b'{"name": 7}', 400, "name"),
        (b'{"name": "a' + b" " * 200 + b'"}', 400, "name"),
        (b'{"name": "a", "marks_per_assignment": 1}', 400, "marks_per_assignment"),
        (b'{"name": "a\\u0000"}', 400, "name"),
        (b'{"name": "\\ud800"}', 400, "name"),
        (b'{"name": "a", "\\ud800": 1}', 400, "\ud800"),
        (b'{"name": "a", "timezone": "UTC"}', 400, "timezone"),
        (b'{"name": "a", "time_zone": "Mars"}', 400, "time_zone"),
        (b'{"name": "a", "mark_target": 1e999}', 400, "mark_target"),
        (b'{"name": "a", "mark_base": 100}', 400, "mark_base"),
        (b" " * 11 * 2**20, 413, None),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_bad_body_gets_the_one_error_shape_and_saves_nothing(api, body, status, field):
    reply = api.client.post("/api/v1/courses/", body, content_type="application/json")
    assert reply.status_code == status
    assert list(reply.json()) == ["code", "message", "errors"]
    assert places(reply.json()) == [(None, field)]
    assert len(api.rows("courses/")) == 1


def test_wrong_addresses_methods_and_types_get_the_same_shape(api, course):
    assert "slash" in api.get("courses", 404)["message"]
    assert api.get(f"courses/{10**30}/", 404)["code"] == "not_found"
    assert api.delete("courses/", 405)["code"] == "method_not_allowed"
    assert api.post(f"courses/{course.pk}/imports/", 415, file="a,b")["code"] == "unsupported_media_type"
    assert places(api.get("courses/", 400, limit=0, changed_since="May")) == [(None, "limit"), (None, "changed_since")]
    assert places(api.get("courses/", 400, external_id=["a", "b"])) == [(None, "external_id")]
    assert api.client.get("/api/v1/courses/", headers={"Accept": "text/html"}).json()["results"]


def test_a_bulk_call_has_a_size_limit(api, course):
    items = [{"external_id": f"S{n}"} for n in range(LARGEST_BATCH + 1)]
    assert "1000" in api.post(f"courses/{course.pk}/enrolments/", 400, items=items)["message"]
    assert len(api.post(f"courses/{course.pk}/enrolments/", items=items[1:])["results"]) == LARGEST_BATCH


def test_paging_skips_nothing_when_earlier_rows_go(api, course, students):
    first = api.get(f"courses/{course.pk}/enrolments/", role="student", limit=8)
    assert first["next"].startswith("http://testserver/api/v1/")
    students[0].delete()
    assert [row["key"] for row in first["results"] + api.rows(first["next"])] == [f"S{n:04}" for n in range(1, 21)]


def test_changed_since_finds_what_changed_and_not_what_was_only_sent_again(api, course, students):
    path, since = f"courses/{course.pk}/enrolments/", timezone.now().isoformat()
    items = [{"external_id": "S0001", "name": "Student 01"}, {"external_id": "S0002", "section": "B"}]
    api.post(path, items=[*items, {"external_id": "S0003", "dropped": True}])
    assert [row["key"] for row in api.rows(path, changed_since=since)] == ["S0002", "S0003"]
    assert [row["key"] for row in api.rows(path, dropped="true")] == ["S0003"]


def test_what_is_read_can_be_sent_back(world, api, course):
    for path in (f"courses/{course.pk}/", f"assignments/{world.live.pk}/"):
        before = api.get(path)
        assert api.patch(path, **before) | {"updated_at": ""} == before | {"updated_at": ""}
    rubric = api.get(f"rubrics/{world.released.rubric_id}/")
    assert api.put(f"rubrics/{rubric['id']}/", **rubric)["criteria"] == rubric["criteria"]
    work, reviews = f"assignments/{world.live.pk}/submissions/", f"assignments/{world.released.pk}/assessments/"
    for path in (f"courses/{course.pk}/enrolments/", work, reviews):
        before = json.dumps(api.rows(path))
        api.post(path, items=json.loads(before))
        assert json.dumps(api.rows(path)) == before
