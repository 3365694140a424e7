"""When work is late, and what an extension changes."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from django.urls import reverse

from peergrade.courses.actions import notices
from peergrade.courses.actions.assignments import assignment_settings, extensions, phases
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import emails_to, hand_in, text_of

NEW_YORK = ZoneInfo("America/New_York")


@pytest.fixture
def dated(clock, course):
    dates = {"submit_due": clock.after(days=1), "review_due": clock.after(days=9)}
    return builders.make_assignment(course, phase="submitting", late_penalty=10, **dates)


@pytest.fixture(params=["page", "api"])
def extend(request, clock, dated, instructor, client_of):
    def through(student, **dates):
        typed = {name: date.strftime("%Y-%m-%dT%H:%M") for name, date in dates.items()}
        if request.param == "page":
            client_of(instructor).post(reverse("extensions", args=[dated.pk]), {"student": student.key, **typed})
        else:
            item = {"student": student.key} | {name: f"{text}Z" for name, text in typed.items()}
            Api(instructor).post(f"assignments/{dated.pk}/extensions/", 204, items=[item])

    return through


def test_a_second_extension_leaves_the_first_standing(clock, dated, students, extend):
    work_due, reviews_due = clock.after(days=6), clock.after(days=12)
    extend(students[0], submit_due=work_due)
    clock.advance(days=5)
    assert hand_in(dated, students[0]).days_late == 0
    extend(students[0], review_due=reviews_due)
    assert list(dated.extensions.values_list("submit_due", "review_due")) == [(work_due, reviews_due)]
    assert dated.submissions.get().days_late == 0
    extend(students[0], submit_due=clock.after(days=2))
    assert dated.extensions.get().review_due == reviews_due


def test_one_date_can_be_taken_away_on_purpose(clock, dated, instructor, students, teacher):
    for student in students[:2]:
        extensions.grant(dated, student, instructor, submit_due=clock.after(days=2), review_due=clock.after(days=12))
    address = reverse("extensions", args=[dated.pk])
    shown = teacher.get(address, {"student": students[0].pk}).context["form"].initial
    teacher.post(address, shown | {"submit_due": "", "review_due": "2027-02-13T12:00"})
    item = {"student": students[1].key, "submit_due": None, "review_due": "2027-02-13T12:00Z"}
    Api(instructor).post(f"assignments/{dated.pk}/extensions/", 204, items=[item])
    assert list(dated.extensions.values_list("submit_due", "review_due")) == [(None, clock.after(days=12))] * 2


def test_the_night_the_clocks_go_back_is_one_day(clock, course, instructor, students):
    course.time_zone = NEW_YORK.key
    course.save()
    due = datetime(2027, 11, 6, 20, tzinfo=NEW_YORK)
    assignment = builders.make_assignment(course, phase="submitting", submit_due=due)
    clock.now = datetime(2027, 11, 7, 19, 30, tzinfo=NEW_YORK)
    assert hand_in(assignment, students[0]).days_late == 1
    extensions.grant(assignment, students[0], instructor, review_due=clock.after(days=9))
    assert assignment.submissions.get().days_late == 1
    clock.advance(minutes=30)
    assert hand_in(assignment, students[1]).days_late == 2


def test_nothing_is_late_without_a_stated_deadline(clock, course, instructor, students, client_of):
    assignment = builders.make_assignment(course, phase="submitting", late_penalty=10)
    phases.move_to(assignment, instructor, "reviewing")
    clock.advance(days=3)
    page = text_of(client_of(students[0]), "submit", assignment.pk)
    assert "The deadline was" not in page
    assert "Due " not in page
    notices.tell(assignment, [students[0].pk], "a reminder", "Your work is not in.", "submit_due")
    assert "Deadline" not in emails_to(students[0])[-1].body
    assert hand_in(assignment, students[0]).days_late == 0
    extensions.grant(assignment, students[0], instructor, submit_due=clock.after(days=-2))
    assert assignment.submissions.get().days_late == 0

    assignment_settings.save_assignment(course, instructor, assignment, submit_due=clock.after(days=1))
    clock.advance(days=1)
    assert hand_in(assignment, students[1]).days_late == 1


def test_starting_reviewing_early_leaves_the_stated_deadline(clock, dated, instructor, students):
    phases.move_to(dated, instructor, "reviewing")
    clock.advance(hours=23)
    assert hand_in(dated, students[0]).days_late == 0
    clock.advance(hours=2)
    assert hand_in(dated, students[1]).days_late == 1
