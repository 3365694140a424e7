"""Feedback, grades and reviewing marks are released, withheld and taken back each on its own."""

import io
import json
import zipfile
from datetime import timedelta
from itertools import combinations

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.assignments.phases import advance_by_date
from peergrade.courses.actions.release import releasing
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Part
from peergrade.courses.queries.appeals.cases import appealable
from peergrade.courses.queries.marks.results import assignment_states
from peergrade.courses.queries.marks.sheets import released_sheet
from peergrade.courses.queries.release import checklist, parts
from peergrade.exchange.exports.gradebooks import canvas_rows
from peergrade.exchange.exports.results import grade_rows, payment_rows
from peergrade.exchange.exports.selection import Selection
from peergrade.operations.personal_data.export import write_export
from tests.support.api import Api
from tests.support.flow import answers_at, text_of
from tests.support.jobs import work

EVERY = set(Part.values)


def seen_in_each_place(assignment, student, client, api):
    """For each way out, the parts that come through it."""
    course, file = assignment.course, io.BytesIO()
    write_export(student, file)
    exported = json.loads(zipfile.ZipFile(file).read("data.json"))
    results, selection = exported["released_results"], Selection(course, stage="released")
    page = client.get(reverse("my-feedback", args=[assignment.pk])).text
    headings = " ".join(next(iter(canvas_rows(selection))))
    places = {
        "pages": ("A remark" in page, 'class="grade"' in page, "so far" in text_of(client, "my-marks", course.pk)),
        "api": (
            api.rows(f"assignments/{assignment.pk}/my-feedback/"),
            api.rows(f"courses/{course.pk}/grades/"),
            api.rows(f"courses/{course.pk}/payments/", assignment=assignment.pk)
            or api.rows(f"assignments/{assignment.pk}/explanation/")
            or api.rows(f"courses/{course.pk}/payments/"),
        ),
        "own data": (
            exported["work"][0]["released_feedback"],
            any("grade" in one for one in results),
            any("payment" in one for one in results),
        ),
    }
    numbers_only = {
        "files": (list(grade_rows(selection))[1:], list(payment_rows(selection))[1:]),
        "gradebook file": ("submission" in headings, "reviewing" in headings),
        "appeals": [kind in appealable(student, assignment) for kind in ("grade", "mark")],
        "explanations": (
            "%" in text_of(client, "my-marks", course.pk).partition("<tbody>")[2],
            client.get(reverse("my-payments", args=[assignment.pk])).status_code == 200,
        ),
    }
    found = places | {name: (places["pages"][0], *flags) for name, flags in numbers_only.items()}
    return {
        name: {part for part, flag in zip(Part.values, flags, strict=True) if flag} for name, flags in found.items()
    }


def test_every_choice_of_parts_shows_just_those_everywhere(scored, instructor, students, client_of):
    scored.assessments.update(comment="A remark")
    student = students[0]
    client, api = client_of(student), Api(student)
    for chosen in map(set, [*combinations(EVERY, 1), *combinations(EVERY, 2)]):
        if len(chosen) == 1:
            releasing.release([scored], instructor, chosen)
        else:
            releasing.release([scored], instructor)
            releasing.take_back(scored, instructor, EVERY - chosen)
        seen = seen_in_each_place(scored, student, client, api)
        assert seen == dict.fromkeys(seen, chosen)
        assert scored.phase == "released"
        releasing.take_back(scored, instructor, chosen)
        assert (scored.phase, released_sheet(scored.course)) == ("closed", None)


def test_releasing_one_part_moves_no_other(scored, course, instructor, students):
    releasing.release([scored], instructor)
    essay, whole = students[0].submissions.get(), released_sheet(course)
    before = released_sheet(course, scored, Part.GRADES).grades.get(submission=essay).grade
    save_staff_grade(essay, instructor, answers_at(scored, 0 if before else 2))
    work(slow=False)
    state = assignment_states(course)[0]
    assert [part for part in Part if state.has_changed(part)] == ["feedback", "grades"]

    releasing.release([scored], instructor, [Part.FEEDBACK])
    assert released_sheet(course, scored, Part.GRADES).grades.get(submission=essay).grade == before
    assert released_sheet(course) == whole
    releasing.release([scored], instructor, [Part.GRADES])
    assert released_sheet(course, scored, Part.GRADES).grades.get(submission=essay).grade != before
    assert len(set(parts.parts_shown(scored).values())) == 3
    assert not assignment_states(course)[0].changed_since_release


def test_students_are_told_of_each_part_once(scored, instructor, students, client_of):
    client_of(students[0])
    for chosen in (["feedback"], ["feedback"], None):
        releasing.release([scored], instructor, chosen)
    first, second = OutgoingEmail.objects.order_by("pk").values_list("body", flat=True)
    assert "Essay 1: feedback\n" in first
    assert "Essay 1: grades and reviewing marks\n" in second


def test_the_page_and_the_api_release_and_take_back_parts(scored, course, instructor, client_of):
    client, api = client_of(instructor), Api(instructor)

    def shown():
        return api.get(f"assignments/{scored.pk}/scoring/")["released_parts"]

    client.post(reverse("release", args=[course.pk]), {"feedback": scored.pk, "marks": scored.pk})
    assert shown() == ["feedback", "marks"]
    assert "Withheld: grades" in text_of(client, "course", course.pk)
    client.post(reverse("take-back", args=[scored.pk]), {"part": "marks"})
    api.post(f"courses/{course.pk}/release/", assignments=[scored.pk], parts=["grades"])
    [item] = api.rows(f"courses/{course.pk}/release/")
    assert (item["released"], item["new"], item["grades"]["verdict"]) == (
        ["feedback", "grades"],
        ["marks"],
        "unchecked",
    )
    api.delete(f"assignments/{scored.pk}/release/?part=feedback")
    assert shown() == ["grades"]

    api.delete(f"assignments/{scored.pk}/release/?part=feedback", 409)
    for wrong in ([], ["everything"]):
        api.post(f"courses/{course.pk}/release/", 400, assignments=[scored.pk], parts=wrong)
    client.post(reverse("take-back", args=[scored.pk]), {"part": "everything"})
    assert shown() == ["grades"]
    api.post(f"courses/{course.pk}/release/", assignments=[scored.pk])
    assert set(shown()) == EVERY
    api.delete(f"assignments/{scored.pk}/release/")
    assert shown() == []


def schedule(assignment, hours, chosen):
    at = timezone.now() + timedelta(hours=hours)
    Assignment.objects.filter(pk=assignment.pk).update(release_at=at, release_parts=chosen)


def test_a_date_releases_its_own_parts_and_only_once(scored, instructor):
    releasing.release([scored], instructor, ["feedback"])
    feedback = parts.parts_shown(scored)["feedback"]
    schedule(scored, 1, ["feedback", "grades"])
    advance_by_date()
    assert list(parts.parts_shown(scored)) == ["feedback"]

    schedule(scored, 0, ["feedback", "grades"])
    advance_by_date()
    shown = parts.parts_shown(scored)
    assert (list(shown), shown["feedback"]) == (["feedback", "grades"], feedback)
    assert not releasing.date_has_come().exists()
    releasing.take_back(scored, instructor, ["grades"])
    advance_by_date()
    assert list(parts.parts_shown(scored)) == ["feedback"]


def test_a_date_that_has_passed_does_not_overrule_staff_who_then_withhold(scored, instructor):
    schedule(scored, -1, Part.values)
    releasing.release([scored], instructor, ["feedback"])
    advance_by_date()
    assert list(parts.parts_shown(scored)) == ["feedback"]


def test_an_assignment_that_offers_no_grades_never_releases_any(scored, course, instructor, monkeypatch):
    for module in (releasing, checklist):
        monkeypatch.setattr(module, "parts_offered", lambda _: [Part.FEEDBACK, Part.MARKS])
    releasing.release([scored], instructor)
    assert list(parts.parts_shown(scored)) == ["feedback", "marks"]
    assert checklist.checklist(course)[0].verdict is None
    with pytest.raises(Refused, match="has no grades"):
        releasing.release([scored], instructor, ["grades"])


def test_the_settings_say_what_a_date_releases(scored, course, instructor, client_of):
    Assignment.objects.update(imported=True)
    client, api, path = client_of(instructor), Api(instructor), f"assignments/{scored.pk}/"
    releasing.release([scored], instructor, ["feedback"])
    form = {"title": scored.title, "grade_rule": "median", "release_at": "2100-01-05T17:00"}
    address = reverse("assignment-edit", args=[scored.pk])
    assert "leave the date empty" in client.post(address, form | {"held_back": Part.values}).text
    client.post(address, form | {"held_back": ["marks"]})
    assert api.get(path)["release_parts"] == ["feedback", "grades"]
    assert "Set to release grades by itself" in text_of(client, "release", course.pk)
    api.patch(path, 400, release_parts=[])
    assert api.patch(path, release_parts=["marks", "grades", "marks"])["release_parts"] == ["grades", "marks"]
    releasing.release([scored], instructor)
    api.patch(path, 400, release_at="2101-01-01T00:00:00Z")


def test_feedback_shows_no_points_until_grades_are_released(scored, instructor, students, me):
    releasing.release([scored], instructor, ["feedback"])
    assert " point" not in text_of(me, "my-feedback", scored.pk)
    assert "points" not in str(Api(students[0]).rows(f"assignments/{scored.pk}/my-feedback/"))
    releasing.release([scored], instructor, ["grades"])
    assert "2 points" in text_of(me, "my-feedback", scored.pk)
