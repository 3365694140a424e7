"""Submissions and reviews that an LMS sends."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.courses.models import Answer, Level
from peergrade.courses.queries.marks.scoring import revision_of
from tests.support import builders
from tests.support.api import Api, answers, places, text_file
from tests.support.jobs import work


@pytest.fixture
def path(api, imported, students):
    """Of an imported assignment to which student N has handed in wN."""
    items = [{"external_id": f"w{n}", "author": student.key} for n, student in enumerate(students, 1)]
    api.post(f"assignments/{imported.pk}/submissions/", items=items)
    return f"assignments/{imported.pk}/"


def review(by, of, **more):
    return {"reviewer": f"S{by:04}", "submission": f"w{of}", "answers": answers(), **more}


def test_a_retry_changes_nothing_and_a_new_version_replaces_the_old(api, imported, path):
    items = [review(1, 2, external_id="r1"), review(3, 2, comment="Good.")]
    first = api.post(path + "assessments/", items=items)
    revision = revision_of(imported)
    assert api.post(path + "assessments/", items=items) == first
    assert revision_of(imported) == revision

    api.post(path + "assessments/", items=[review(1, 2, answers=answers("Weak"))])
    [stored] = api.rows(path + "assessments/", changed_since=first["results"][1]["updated_at"], external_id="r1")
    assert [(one["level"], one["points"]) for one in stored["answers"]] == [("Weak", 0), ("Fair", 1)]
    assert (Answer.objects.count(), revision_of(imported)) == (4, revision + 1)


def test_every_bad_item_is_named_and_nothing_is_saved(api, path, assistant):
    items = [
        review(1, 2, external_id="r1"),
        review(1, 2),
        review(2, 2),
        review(99, 2),
        review(3, 99),
        review(4, 2, external_id="r1"),
        review(5, 2, reviewer=assistant.key),
        review(6, 2, reviewer=None),
        review(7, 2, kind="staff"),
    ]
    fields = ["submission", "reviewer", "reviewer", "submission", "external_id", "reviewer", "reviewer"]
    assert places(api.post(path + "assessments/", 400, items=items)) == list(enumerate(fields, 1))
    assert not Answer.objects.exists()


def test_scenario_13_a_bad_level_is_refused_by_field(world, api):
    live = f"assignments/{world.live.pk}/"
    pair = api.get(f"assessments/{world.ids['assessment_id']}/")
    of_ideas = Level.objects.filter(criterion__rubric=world.live.rubric, criterion__name="Ideas")[0].pk
    bad = [("level", value) for value in ("", None, -1, 999, "good")] + [("level_id", v) for v in (-1, 999, of_ideas)]
    mine = Api(world.students[0])
    for field, value in bad:
        given = [answers()[0], {"criterion": "Style", field: value}]
        item = {"reviewer": pair["reviewer"], "submission": pair["submission"], "answers": given}
        assert places(api.post(live + "assessments/", 400, items=[item])) == [(0, f"answers.1.{field}")]
        refusal = mine.put(f"my-reviews/{pair['id']}/", 400, answers=given, submit=True)
        assert places(refusal) == [(None, f"answers.1.{field}")]
    refusal = mine.put(f"my-reviews/{pair['id']}/", 400, answers=answers()[:1], submit=True)
    assert refusal["message"] == "answers: Choose a level for “Style”."
    assert api.rows(live + "assessments/") == []


def test_submissions_keep_one_id_and_one_author(api, path):
    api.post(path + "assessments/", items=[review(1, 2)])
    api.post(path + "submissions/", items=[{"external_id": "loose"}])
    items = [{"external_id": "new"}, {"external_id": "new"}, {}, {"external_id": "other", "author": "S0001"}]
    assert places(api.post(path + "submissions/", 400, items=items)) == [
        (1, "external_id"),
        (2, "external_id"),
        (3, "author"),
    ]
    [saved] = api.post(path + "submissions/", items=[{"author": "S0002", "text": "Three more words"}])["results"]
    assert (saved["key"], saved["length"], len(api.rows(path + "submissions/"))) == ("w2", 3, 21)


def test_pushing_many_reviews_takes_no_more_queries_than_one(api, path):
    counts = []
    for items in ([review(1, 2)], [review(1, 3)], [review(n, 4) for n in range(5, 21)]):
        with CaptureQueriesContext(connection) as queries:
            api.post(path + "assessments/", items=items)
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_a_released_assignment_takes_a_retry_but_no_change(api, course, imported, path):
    items = [review(1, 2), review(3, 2)]
    api.post(path + "assessments/", items=items)
    work(slow=False)
    api.post(f"courses/{course.pk}/release/", assignments=[imported.pk])
    api.post(path + "assessments/", items=items)
    assert "Take back" in api.post(path + "assessments/", 400, items=[review(4, 2)])["message"]
    api.delete(path + "release/")
    api.post(path + "assessments/", items=[review(4, 2)])


def test_an_allocation_made_elsewhere_and_never_done_counts_as_due(api, course, path):
    pairs = [{"reviewer": "S0001", "submission": key} for key in ("w2", "w3")]
    assert api.post(path + "allocations/", items=pairs) == api.post(path + "allocations/", items=pairs)
    api.post(path + "assessments/", items=[review(1, 2)])
    work(slow=False)
    [row] = api.rows(f"courses/{course.pk}/payments/")
    assert (row["reviews"], row["reviews_due"], row["payment"]) == (1, 2, None)


def test_an_lms_drives_a_course_whose_reviews_are_allocated_here(api, course, students):
    assignment = builders.make_assignment(course, reviews_per_student=3)
    path = f"assignments/{assignment.pk}/"
    essays = [{"external_id": f"w{n}", "author": one.key, "text": f"Essay {n}"} for n, one in enumerate(students[:9])]
    assert "not opened" in api.post(path + "submissions/", 400, items=essays)["message"]
    api.post(path + "phase/", phase="submitting")
    handed_in = api.post(path + "submissions/", items=essays)
    api.upload(path + "hand-in/", 200, author="S0010", files=[text_file("An essay.", "essay.txt")])
    api.post(path + "phase/", phase="reviewing")
    assert api.post(path + "submissions/", items=essays) == handed_in

    pairs = [{name: one[name] for name in ("reviewer", "submission")} for one in api.rows(path + "allocations/")]
    assert len(pairs) == 30
    assert "not given" in api.post(path + "assessments/", 400, items=[review(20, 1)])["message"]
    assert api.get(path + "scoring/")["reviews_short"] == 18
    done = [pair | {"answers": answers("Good" if pair["submission"] < "w5" else "Weak")} for pair in pairs]
    first = api.post(path + "assessments/", items=done)["results"][0]
    second_thoughts = [pairs[0] | {"answers": answers("Fair")}]
    assert "has been submitted" in api.post(path + "assessments/", 400, items=second_thoughts)["message"]
    api.post(f"assessments/{first['id']}/", action="reopen")
    api.post(path + "assessments/", items=second_thoughts)

    assert api.post(f"courses/{course.pk}/release/", 409, assignments=[assignment.pk])["code"] == "refused"
    api.post(path + "phase/", phase="closed")
    work(slow=False)
    assert api.post(path + "phase/", phase="released")["phase"] == "released"
    # The ten who handed in nothing owe their reviews all the same.
    rows = api.rows(f"courses/{course.pk}/payments/", released="true")
    assert [(row["reviews"], row["reviews_due"]) for row in rows] == [(3, 3)] * 10 + [(0, 3)] * 10


def test_a_student_drafts_submits_and_reports_a_problem(world):
    mine, path = Api(world.students[0]), f"assignments/{world.live.pk}/my-reviews/"
    first, second = (f"my-reviews/{one['id']}/" for one in mine.rows(path))
    assert mine.put(first, answers=answers()[:1], comment="So far")["status"] == "started"
    assert mine.put(first, answers=answers(), submit=True)["status"] == "submitted"
    mine.put(first, 409, answers=answers("Weak"), submit=True)
    assert mine.rows(path)[0]["answers"][0]["level"] == "Good"
    mine.post(second + "problem/", 204, problem="unreadable")
    now = [f"my-reviews/{one['id']}/" for one in mine.rows(path)]
    assert (len(now), first in now, second in now) == (2, True, False)
