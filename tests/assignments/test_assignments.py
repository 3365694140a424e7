from datetime import UTC, datetime, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.jobs import work


def send(client, url, **changes):
    """Post the form as the page shows it, with some changes."""
    shown = {}
    for field in client.get(url).context["form"]:
        if not field.field.disabled and field.value() is not None and field.value() is not False:
            shown[field.name] = (
                field.field.widget.format_value(field.value()) if "date" in field.widget_type else field.value()
            )
    return client.post(url, shown | changes)


def create(client, course, zone, **changes):
    Course.objects.update(time_zone=zone)
    return send(client, reverse("assignment-new", args=[course.pk]), title="Essay", rubric="essay", **changes)


def edit_url(assignment):
    return reverse("assignment-edit", args=[assignment.pk])


def test_scenario_09_the_form_reads_and_shows_the_courses_zone(teacher, course):
    create(teacher, course, "Asia/Kolkata", opens_at="2090-03-01T09:00", submit_due="2090-03-10T23:59")
    assignment, instant = course.assignments.get(), datetime(2090, 3, 10, 18, 29, tzinfo=UTC)
    assert [phase_now(assignment, instant - timedelta(seconds=n)) for n in (1, 0)] == ["submitting", "reviewing"]
    assert 'value="2090-03-10T23:59"' in teacher.get(edit_url(assignment)).text
    assert assignment.rubric.name == "Argumentative essay"


def test_scenario_09_dates_on_either_side_of_a_clock_change(teacher, course):
    create(teacher, course, "Europe/London", submit_due="2086-03-30T23:59", review_due="2086-03-31T23:59")
    assignment = course.assignments.get()
    assert assignment.review_due - assignment.submit_due == timedelta(hours=23)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("2086-03-31T01:30", "does not exist"),
        ("2086-10-27T01:30", "happens twice"),
        ("0001-01-01T00:00", "Give a year"),
        ("2001-01-01T00:00", "has passed"),
        ("2099-01-01T00:00", "must come after"),
    ],
)
def test_scenario_09_an_impossible_time_is_explained_and_nothing_is_saved(teacher, course, typed, message):
    page = create(
        teacher, course, "Europe/London", submit_due=typed, review_due="2090-01-01T00:00", instructions="Keep me"
    )
    assert message in page.text
    assert "Keep me" in page.text
    assert (course.assignments.count(), course.rubrics.count()) == (0, 0)


def test_saving_without_edits_changes_nothing(teacher, course):
    Course.objects.update(time_zone="Europe/London")
    in_the_repeated_hour = datetime(2086, 10, 27, 1, 30, 15, tzinfo=UTC)
    assignment = builders.make_assignment(course, submit_due=in_the_repeated_hour, instructions="One\ntwo")
    assert send(teacher, edit_url(assignment), instructions="One\r\ntwo").status_code == 302
    assert course.assignments.get().submit_due == in_the_repeated_hour
    assert not course.audit_entries.exists()


def test_a_late_penalty_is_logged_and_reaches_the_grades(teacher, course, scored):
    scored.submissions.update(days_late=2)
    send(teacher, edit_url(scored), late_penalty=5)
    work(slow=False)
    assert {row.penalty for row in provisional_sheet(course, scored).grades.all()} == {10}
    assert course.audit_entries.first().summary == "Changed the late penalty from 0 to 5."


def test_edits_during_reviewing_reach_the_allocation(teacher, course, instructor, students):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=2)
    builders.make_submissions(assignment, students)
    phases.move_to(assignment, instructor, "reviewing")
    send(teacher, edit_url(assignment), reviews_per_student=3)
    assert assignment.assessments.count() == 60
    with pytest.raises(Refused, match="punctual work late"):
        save_assignment(course, instructor, assignment, submit_due=timezone.now() - timedelta(days=1))


def test_a_stale_page_cannot_swap_a_rubric_that_has_reviews(teacher, course, scored):
    other = builders.make_rubric(course)
    assert "cannot be swapped" in send(teacher, edit_url(scored), rubric=other.pk).context["form"].errors["rubric"][0]
    assert course.assignments.get().rubric != other


@pytest.mark.parametrize(
    "values",
    [
        {"title": "\0"},
        {"reviews_per_student": 0},
        {"late_policy": "maybe"},
        {"accepts_files": False},
        {"review_expiry_hours": 10**6},
    ],
)
def test_bad_settings_name_their_field(course, values):
    assignment = builders.make_assignment(course, accepts_text=False)
    with pytest.raises(Refused) as refusal:
        save_assignment(course, None, assignment, **values)
    assert [refusal.value.field] == list(values)


def test_another_courses_rubric_is_refused(course, outsider):
    with pytest.raises(Refused, match="this course's rubrics"):
        save_assignment(course, None, title="Essay", rubric=builders.make_rubric(outsider.course))


def test_an_imported_assignment_shows_only_what_applies(teacher, course):
    assignment = builders.make_assignment(course, imported=True, phase="closed")
    assert "submit_due" not in teacher.get(edit_url(assignment)).text
    send(teacher, edit_url(assignment), title="Renamed", reviews_per_student=9)
    assert course.assignments.values_list("title", "reviews_per_student", "accepts_text").get() == ("Renamed", 4, True)


def test_sending_the_form_again_makes_no_twin(teacher, course):
    create(teacher, course, "UTC")
    assert "already has an assignment with this title" in create(teacher, course, "UTC").text
    assert (course.assignments.count(), course.rubrics.count()) == (1, 1)
    twin = builders.make_assignment(course, "Essay")
    assert send(teacher, edit_url(twin), late_penalty=5).status_code == 302
