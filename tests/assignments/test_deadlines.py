from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.test import Client
from django.urls import reverse

from peergrade.api.actions.tokens import create_token
from peergrade.courses.actions.assignments import phases
from peergrade.courses.queries.assignments.deadlines import days_late
from peergrade.web.assignments.forms import AssignmentForm
from tests.support import builders
from tests.support.flow import answers_at, live, text_of, typed_at

TICK = timedelta(microseconds=1)


def api_of(student):
    return Client(headers={"Authorization": f"Bearer {create_token(student.user, 'Test', can_write=True)}"})


@pytest.mark.parametrize(
    ("zone", "work_due", "reviews_due", "shown"),
    [
        ("Asia/Kolkata", "2027-03-13T18:29", "2027-03-14T18:29", ("IST", "IST")),
        # The clocks go forward between the two deadlines, which are 23 hours apart.
        ("America/New_York", "2027-03-14T04:59", "2027-03-15T03:59", ("EST", "EDT")),
    ],
)
def test_scenario_09_page_form_and_api_switch_at_the_same_instant(
    course, instructor, students, client_of, clock, zone, work_due, reviews_due, shown
):
    """No sweep runs at either deadline, so it is the clock alone that closes them."""
    course.time_zone = zone
    course.save()
    assignment = builders.make_assignment(course, phase="submitting", late_policy="refuse", reviews_per_student=4)
    typed = {
        name: value for name, value in AssignmentForm(None, course, assignment).initial.items() if value is not None
    }
    typed |= {"submit_due": "2027-03-13T23:59", "review_due": "2027-03-14T23:59"}
    assert client_of(instructor).post(reverse("assignment-edit", args=[assignment.pk]), typed).status_code == 302
    work_due, reviews_due = (datetime.fromisoformat(due).replace(tzinfo=UTC) for due in (work_due, reviews_due))
    builders.make_submissions(assignment, students[10:])

    def can_hand_in(by_form, by_api):
        client, api = client_of(by_form), api_of(by_api)
        page = text_of(client, "my-assignment", assignment.pk)
        assert f"Sat 13 Mar 2027, 23:59 {shown[0]}" in page
        assert f"Sun 14 Mar 2027, 23:59 {shown[1]}" in page
        client.post(reverse("submit", args=[assignment.pk]), {"text": "Mine."})
        return [
            reverse("submit", args=[assignment.pk]) in page,
            assignment.submissions.filter(author=by_form).exists(),
            api.post(reverse("api-hand-in", args=[assignment.pk]), {"text": "Mine."}).status_code == 200,
        ]

    def can_review(reviewer):
        client, api = client_of(reviewer), api_of(reviewer)
        first, second = live(assignment, reviewer=reviewer)[:2]
        levels = {pk: choice.level for pk, choice in answers_at(assignment, 1).items()}
        page = text_of(client, "review", first.pk)
        client.post(reverse("review", args=[first.pk]), typed_at(assignment, 1))
        body = {"answers": [{"criterion_id": pk, "level_id": level} for pk, level in levels.items()], "submit": True}
        api.put(reverse("api-my-review", args=[second.pk]), body, content_type="application/json")
        return [
            'type="radio"' in page,
            *(live(assignment, pk=r.pk, status="submitted").exists() for r in (first, second)),
        ]

    clock.now = work_due - TICK
    assert can_hand_in(*students[:2]) == [True] * 3
    clock.now = work_due
    assert can_hand_in(*students[2:4]) == [False] * 3
    phases.advance_by_date()
    clock.now = reviews_due - TICK
    assert can_review(students[0]) == [True] * 3
    clock.now = reviews_due
    assert can_review(students[1]) == [False] * 3


def test_a_day_late_is_24_hours_when_the_clocks_change():
    zone = ZoneInfo("America/New_York")
    due = datetime(2027, 3, 13, 23, 59, tzinfo=zone)
    moments = [due - TICK, due, datetime(2027, 3, 15, 0, 58, tzinfo=zone), datetime(2027, 3, 15, 0, 59, tzinfo=zone)]
    assert [days_late(due, moment) for moment in moments] == [0, 1, 1, 2]
