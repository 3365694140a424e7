"""What one way in refuses, every way in refuses."""

from django.urls import reverse

from tests.support.api import Api


def test_nothing_is_scored_before_reviewing(taking_work, instructor, teacher):
    Api(instructor).post(f"assignments/{taking_work.pk}/runs/", 409)
    teacher.post(reverse("score-now", args=[taking_work.pk]))
    assert not taking_work.scorings.exists()


def test_staff_have_no_mark_to_override(course, instructor, assistant, teacher):
    item = {"student": assistant.key, "kind": "mark", "value": 50, "reason": "Because."}
    Api(instructor).post(f"courses/{course.pk}/overrides/", 400, items=[item])
    assert teacher.post(reverse("override", args=[assistant.pk]), item | {"kind": "mark-course"}).status_code == 404
    assert not assistant.overrides.exists()
