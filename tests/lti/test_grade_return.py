import threading
import time
from datetime import timedelta

import pytest
from django.db import IntegrityError, connection, transaction
from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.people import roster
from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.courses.models import GradeRow
from peergrade.lti.actions import visits
from peergrade.lti.actions.visit_requests import request_visit
from peergrade.lti.models import CourseLink, Delivery, Platform, Visit
from tests.lti.lms_server import SPEC, Reply
from tests.lti.steps import (
    grade_of,
    later,
    open_course,
    override,
    person,
    press,
    released_assignment,
    released_grades,
    released_marks,
    scored_assignment,
)
from tests.lti.strict_lms import Canvas
from tests.support.jobs import work
from tests.support.site import wait_for


def mend(lms):
    lms.trouble = lambda call, answer: answer(call)


def on_scores(lms, trouble):
    lms.trouble = lambda call, answer: trouble(call, answer) if "scores" in call.path else answer(call)


def test_regrades_in_one_second_land_and_sending_again_posts_nothing(strict_lms, client_of):
    link = open_course(strict_lms)
    assignment = released_assignment(link)
    work()
    for column in strict_lms.columns.values():
        column["scoreMaximum"] = 7
    for value in (12.34, 56.78, 0):
        override(assignment, "s1", value)
        assert strict_lms.gradebook("Essay 1")["s1"] == value
    release([assignment], None)
    press(client_of, link)
    assert len(strict_lms.posts()) == 18 + 3
    assert set(Delivery.objects.values_list("status", flat=True)) == {"sent"}
    assert "submittedAt" in strict_lms.posts()[0]["submission"]
    assert not any("comment" in post for post in strict_lms.posts())


def test_not_scored_is_never_zero_and_a_negative_grade_is(canvas):
    link = open_course(canvas, students=10)
    link.course.skipped_counts = False
    link.course.save()
    released_assignment(link)
    GradeRow.objects.filter(submission__author=person("s1")).update(grade=None)
    GradeRow.objects.filter(submission__author=person("s2")).update(grade=-5)
    work()
    assert canvas.gradebook("Essay 1")["s2"] == 0
    assert not {"s1", "s10"} & canvas.gradebook("Essay 1").keys()
    assert "s10" not in {post["userId"] for post in canvas.posts()}
    assert grade_of("s10").status == "blank"


def test_an_assignments_own_mark_goes_only_if_the_course_gives_one(canvas):
    link = open_course(canvas)
    link.course.marks_per_assignment = True
    link.course.save()
    assignment = released_assignment(link)
    work()
    assert canvas.gradebook("Essay 1: reviewing") == released_marks(link.course, assignment) != {}


def test_taking_a_release_back_stops_the_sending_and_clears_the_lms(strict_lms):
    link = open_course(strict_lms)
    assignment = released_assignment(link)

    def interrupt(call, answer):
        if len(strict_lms.posts()) == 3:
            take_back(assignment, None)
            connection.close()
        return answer(call)

    on_scores(strict_lms, interrupt)
    work()
    assert sum("scoreGiven" in post for post in strict_lms.posts()) == 3
    assert list(strict_lms.scores.values()) == [None] * 3
    release([assignment], None)
    work()
    assert strict_lms.gradebook("Essay 1") == released_grades(assignment)


def test_a_grade_entered_in_the_lms_stays_until_staff_replace_it(strict_lms, client_of):
    link = open_course(strict_lms)
    assignment = scored_assignment(link)
    column = strict_lms.links[strict_lms.add_link(assignment.pk)]["column"]
    strict_lms.scores[column, "s1"] = 99
    release([assignment], None)
    work()
    strict_lms.scores[column, "s2"] = 98
    override(assignment, "s2", 40)
    press(client_of, link)
    assert [strict_lms.scores[column, sub] for sub in ("s1", "s2")] == [99, 98]
    assert "The LMS has 99" in client_of(person("teacher")).get(reverse("lti-course", args=[link.course_id])).text
    press(client_of, link, status="kept", overwrite="")
    assert strict_lms.gradebook("Essay 1") == released_grades(assignment)


def test_a_non_student_is_refused_once_and_a_dropped_one_is_not_sent(strict_lms, client_of):
    link = open_course(strict_lms)
    released_assignment(link)
    absent = strict_lms.people.pop("s1")
    roster.drop(person("s2"), None)
    work()
    later()
    tried = [post["userId"] for post in strict_lms.posts()]
    assert (tried.count("s1"), tried.count("s2"), len(strict_lms.gradebook("Essay 1"))) == (2, 0, 7)
    assert grade_of("s1").status == "refused"
    strict_lms.people["s1"] = absent
    press(client_of, link, delivery=grade_of("s1").pk)
    assert "s1" in strict_lms.gradebook("Essay 1")


def test_an_lms_that_is_down_for_hours_loses_no_grade(moodle, client_of):
    link = open_course(moodle)
    assignment = released_assignment(link)
    outages = [Reply(503), None, Reply(200, "<h1>Maintenance</h1>"), Reply(302, None, {"Location": "/"}), Reply(401)]
    outages.append(Reply(404, "<h1>No such site</h1>"))
    waited = timedelta()
    for outage in outages * 4:
        moodle.trouble = lambda call, answer, outage=outage: outage
        later()
        link.refresh_from_db()
        waited += link.due_at - timezone.now()
    assert waited > timedelta(hours=3)
    assert link.due_at < timezone.now() + timedelta(minutes=15)
    assert (
        "18 grades are waiting" in client_of(person("teacher")).get(reverse("lti-course", args=[link.course_id])).text
    )
    mend(moodle)
    later()
    assert moodle.gradebook("Essay 1") == released_grades(assignment)
    assert (CourseLink.objects.get().due_at, CourseLink.objects.get().error) == (None, "")


def test_lost_and_late_replies_double_nothing(strict_lms, settings):
    link = open_course(strict_lms)
    assignment = released_assignment(link)
    given_up, mishaps = threading.Event(), ["column", "lost", "slow"]

    def trouble(call, answer):
        reply = answer(call)
        if not (call.method == "POST" and "items" in call.path and mishaps):
            return reply
        if mishaps.pop(0) == "slow":
            settings.LTI_TIMEOUT_SECONDS = 60
            given_up.wait(60)
        return None

    strict_lms.trouble = trouble
    settings.LTI_TIMEOUT_SECONDS = 1
    wait_for(lambda: later() or not mishaps, "the slow reply")
    assert Delivery.objects.filter(note__contains="too long").exists()
    given_up.set()
    later()
    assert strict_lms.gradebook("Essay 1") == released_grades(assignment)
    assert (len(strict_lms.columns), len(strict_lms.posts())) == (2, 18)


def test_an_lms_that_will_not_show_results_still_gets_every_regrade(strict_lms):
    strict_lms.scopes.remove(f"{SPEC}/lti-ags/scope/result.readonly")
    assignment = released_assignment(open_course(strict_lms))
    on_scores(strict_lms, lambda call, answer: answer(call) and None)
    work()
    mend(strict_lms)
    later()
    override(assignment, "s1", 41)
    assert strict_lms.gradebook("Essay 1") == released_grades(assignment)
    assert {row.get_status_display() for row in Delivery.objects.all()} == {"Not confirmed"}


def test_a_timestamp_that_the_lms_finds_old_is_tried_again(strict_lms):
    assignment = released_assignment(open_course(strict_lms))
    work()
    strict_lms.stamps = dict.fromkeys(strict_lms.stamps, time.time() + 600)
    override(assignment, "s1", 41)
    assert grade_of("s1").status == "waiting"
    strict_lms.stamps.clear()
    later()
    assert strict_lms.gradebook("Essay 1")["s1"] == 41


@pytest.mark.parametrize("limit", [Reply(429, None, {"Retry-After": 120}), Reply(403, "403 (Rate Limit Exceeded)")])
def test_a_rate_limit_rests_the_whole_platform_and_loses_no_grade(canvas, limit):
    link = open_course(canvas)
    assignment = released_assignment(link)
    on_scores(canvas, lambda call, answer: limit if len(canvas.posts()) % 7 == 0 else answer(call))
    work()
    rest = Platform.objects.get().rests_until - timezone.now()
    assert rest > timedelta(seconds=100 if limit.headers else 0)
    Platform.objects.update(rests_until=timezone.now() + timedelta(minutes=1))
    request_visit(link)
    work()
    assert len(canvas.posts()) == 7
    later()
    later()
    assert canvas.gradebook("Essay 1") == released_grades(assignment)
    assert canvas.gradebook("Peer reviewing mark") == released_marks(link.course)


def test_one_students_trouble_holds_up_nobody_else(canvas):
    released_assignment(open_course(canvas))
    on_scores(canvas, lambda call, answer: Reply(500) if call.json["userId"] == "s1" else answer(call))
    work()
    assert len(canvas.scores) == 16


def test_a_deleted_column_is_made_again_only_when_staff_ask(moodle, client_of):
    link = open_course(moodle)
    assignment = released_assignment(link)
    work()
    moodle.columns.clear()
    override(assignment, "s1", 41)
    assert "cannot find this column" in grade_of("s1").note
    assert not moodle.columns
    assert grade_of("s2").status == "refused"
    press(client_of, link, delivery=grade_of("s1").pk)
    assert moodle.gradebook("Essay 1") == released_grades(assignment)


def test_an_lms_that_allows_no_new_columns_gets_grades_once_a_link_is_opened(canvas):
    canvas.scopes = [f"{SPEC}/lti-ags/scope/score"]
    assignment = released_assignment(open_course(canvas))
    work()
    assert "Add a link" in grade_of("s1").note
    canvas.launch("teacher", canvas.add_link(assignment.pk))
    work()
    assert canvas.gradebook("Essay 1") == released_grades(assignment)


def test_tokens_are_kept_apart_by_school_and_renewed_when_revoked(canvas, start_lms):
    other = start_lms(Canvas, client_id="client-2")
    link = open_course(canvas, students=2)
    assert open_course(other, students=3).members.count() == 4
    assert not {call.headers.get("Authorization") for call in other.calls} & canvas.tokens.keys()
    canvas.tokens.clear()
    canvas.add_person("new")
    request_visit(link, roster=True)
    work()
    assert link.members.count() == 4


def test_a_platform_has_one_visit_at_a_time_and_courses_take_turns(canvas, monkeypatch):
    first = open_course(canvas)
    canvas.claims = {f"{SPEC}/lti/claim/context": {"id": "context-2"}}
    canvas.launch("teacher")
    released_assignment(first)
    visits.start_visits()
    visits.start_visits()
    assert Visit.objects.filter(status="waiting").count() == 1
    with pytest.raises(IntegrityError), transaction.atomic():
        Visit.objects.create(platform=first.platform, link=first)
    monkeypatch.setattr(visits, "TURN_SECONDS", 0)
    work()
    assert len(canvas.scores) == 18
    assert not CourseLink.objects.filter(roster_at=None).exists()


def test_grades_still_go_after_a_worker_dies_in_a_visit(canvas):
    released_assignment(open_course(canvas))
    visits.start_visits()
    Visit.objects.update(status="running", attempts=1, not_before=timezone.now())
    work(allow_errors=True)
    assert len(canvas.scores) == 18
