import csv
import io
import json

import pytest
from django.core.management import call_command
from django.utils import timezone

from mechanisms import jobs
from peergrade.courses.models import Assessment, MarkRow
from peergrade.exchange.importing import actions as importing
from tests.support import builders
from tests.support.api import text_file
from tests.support.jobs import work

ROWS = [f"r{(t + k) % 12},w{t},{(t + (k * t) % 2) % 3}" for t in range(12) for k in (1, 2, 3)]
FILE = "\n".join(["reviewer,submission,score", *ROWS, "lone,unshared,1"])


def test_a_name_and_a_file_are_enough_to_get_payments(api, tmp_path):
    course = api.post("courses/", 201, name="Essays")["id"]
    assert api.get(f"courses/{course}/payments/") == {"next": None, "settled": True, "results": []}
    assert api.upload(f"courses/{course}/imports/", file=text_file(FILE))["counts"]["reviews"] == 37
    assert not api.get(f"courses/{course}/payments/")["settled"]
    work(slow=False)
    paid = {row["reviewer"]: row["payment"] for row in api.rows(f"courses/{course}/payments/", limit=5)}

    (file := tmp_path / "reviews.csv").write_text(FILE)
    seed = Assessment.objects.first().assignment.seed
    call_command("score_file", file, seed=seed, stdout=(output := io.StringIO()), stderr=io.StringIO())
    printed = {row["reviewer"]: row["payment"] for row in csv.DictReader(io.StringIO(output.getvalue()))}
    assert (paid.pop("lone"), printed.pop("lone")) == (None, "")
    assert paid == pytest.approx({key: float(value) for key, value in printed.items()}, abs=1e-5)


def test_scenario_13_a_bad_file_is_refused_by_row_and_saves_nothing(api, course):
    path = f"courses/{course.pk}/imports/"
    refusal = api.upload(path, 400, file=text_file(FILE + "\nr1,w5,\nr2,w6,high"))
    assert [fault["row"] for fault in refusal["errors"]] == [39, 40]
    for form in ({}, {"file": text_file("")}, {"file": "not a file"}):
        assert api.upload(path, 400, **form)["errors"][0]["field"] == "file"
    assert (api.rows(path), course.assignments.count(), course.enrolments.count()) == ([], 0, 1)


def test_columns_and_the_order_of_levels_can_be_given(api, course):
    path, text = f"courses/{course.pk}/imports/", "x,y,z\na,w,Tree\nb,w,Seed\nc,w,Bush\n"
    columns = json.dumps({"x": "reviewer", "y": "submission", "z": "level"})
    for bad in ("{", "[]", '{"x": "judge"}', text_file(columns)):
        assert api.upload(path, 400, file=text_file(text), columns=bad)["errors"][0]["field"].startswith("columns")
    api.upload(path, file=text_file(text), columns=columns, level_order='{"any": ["Seed", "Bush", "Tree"]}')
    [rubric] = api.rows(f"courses/{course.pk}/rubrics/")
    assert [level["name"] for level in rubric["criteria"][0]["levels"]] == ["Seed", "Bush", "Tree"]


def test_a_large_file_is_accepted_then_polled_then_undone(api, course, monkeypatch):
    monkeypatch.setattr(importing, "AT_ONCE_BYTES", 10)
    reply = api.client.post(f"/api/v1/courses/{course.pk}/imports/", {"file": text_file(FILE)})
    assert (reply.status_code, api.get(reply["Location"])["state"]) == (202, "working")
    assert not api.get(f"courses/{course.pk}/scoring/")["settled"]
    work(slow=False)
    assert api.get(reply["Location"])["state"] == "imported"
    api.delete(reply["Location"])
    work(slow=False)
    assert api.rows(f"courses/{course.pk}/payments/") == []


def test_results_are_settled_only_after_the_last_step(api, course, students, monkeypatch):
    for title in ("Essay 1", "Essay 2"):
        builders.reviewed_assignment(course, students, title)
    seen, perform = [], jobs.perform

    def look_then_perform(model, pk):
        seen.append(api.get(f"courses/{course.pk}/payments/")["settled"])
        perform(model, pk)

    monkeypatch.setattr(jobs, "perform", look_then_perform)
    assert not api.get(f"courses/{course.pk}/scoring/")["settled"]
    work(slow=False)
    assert len(seen) >= 6
    assert not any(seen)
    page = api.get(f"courses/{course.pk}/payments/")
    assert (page["settled"], {row["reviews"] for row in page["results"]}) == (True, {8})


def test_paging_and_changed_since_survive_a_new_run(api, course, scored, students):
    path, since = f"courses/{course.pk}/payments/", timezone.now().isoformat()
    first, old_rows = api.get(path, limit=7), set(MarkRow.objects.values_list("pk", flat=True))
    assert api.rows(path, changed_since=since) == []
    api.patch(f"assignments/{scored.pk}/", mechanism="msdg")
    work(slow=False)
    assert not MarkRow.objects.filter(pk__in=old_rows).exists()
    assert [row["reviewer"] for row in first["results"] + api.rows(first["next"])] == [one.key for one in students]
    assert len(api.rows(path, changed_since=since)) == 20


def test_an_assignment_has_a_mark_only_where_the_course_gives_them(api, course, scored, outsider):
    path = f"courses/{course.pk}/payments/"
    assert {row["mark"] for row in api.rows(path, assignment=scored.pk)} == {None}
    api.patch(f"courses/{course.pk}/", marks_per_assignment=True)
    work(slow=False)
    for row in api.rows(path, assignment=scored.pk):
        assert row["mark_low"] <= row["mark"] <= row["mark_high"]
        assert row["payment_low"] < row["payment"] < row["payment_high"]
    api.get(path, 400, assignment=builders.make_assignment(outsider.course).pk)


def test_the_explanation_adds_up_to_the_payment(api, course, scored):
    [row] = api.rows(f"courses/{course.pk}/payments/", reviewer="S0003")
    reviews = api.rows(f"assignments/{scored.pk}/explanation/", reviewer="S0003")
    parts = [one["agreement"] - one["chance"] - one["luck"] for review in reviews for one in review["reports"]]
    assert sum(parts) / 8 == pytest.approx(row["payment"], abs=1e-6)
    theirs = api.rows(f"assignments/{scored.pk}/allocations/", reviewer="S0003")
    assert {(one["review"], one["submission"]) for one in reviews} == {(one["id"], one["submission"]) for one in theirs}


def test_an_override_shows_in_released_results_and_is_logged_once(api, course, scored):
    api.post(f"courses/{course.pk}/release/", assignments=[scored.pk])
    item = {"student": "S0002", "kind": "grade", "assignment": scored.pk, "value": 12.5, "reason": "Agreed."}
    for _ in range(2):
        api.post(f"courses/{course.pk}/overrides/", 204, items=[item])
    [row] = api.rows(f"courses/{course.pk}/grades/", author="S0002", released="true")
    assert (row["grade"], row["overridden"], course.audit_entries.filter(action="override").count()) == (12.5, True, 1)


def test_runs_signs_and_diagnostics(api, course, scored):
    path = f"assignments/{scored.pk}/"
    assert api.get(path + "diagnostics/")["working"]
    trial = api.post(path + "runs/", 202, trial={"mechanism": "msdg"})
    work()
    runs = api.rows(path + "runs/")
    assert [(run["status"], run["mechanism"], run["reports"]) for run in runs] == [
        ("done", "ca", 160),
        ("done", "msdg", 160),
    ]
    signs = api.rows(f"runs/{trial['id']}/signs/")[0]
    assert (signs["levels"], signs["matrix"]) == (["Weak", "Fair", "Good"], [[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    found = api.get(path + "diagnostics/")
    assert (found["run"], found["working"]) == (runs[0]["id"], False)
    assert [(one["name"], sum(one["level_counts"])) for one in found["criteria"]] == [("Ideas", 80), ("Style", 80)]
    assert api.get(f"runs/{trial['id']}/diagnostics/")["criteria"][0]["verdict"]["sentence"]
