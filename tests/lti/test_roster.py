import pytest
from django.urls import reverse

from peergrade.courses.actions.people import roster
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Enrolment
from peergrade.lti.actions.roster import ask_for_sync
from tests.lti.lms_server import ASSISTANT, TEACHER, Reply
from tests.lti.steps import later, open_course, person, sync
from tests.lti.strict_lms import Canvas
from tests.support import builders
from tests.support.jobs import work


def dropped():
    return set(Enrolment.objects.filter(dropped=True).values_list("lti_member__sub", flat=True))


def test_leavers_are_dropped_and_restored_but_those_dropped_by_staff_stay_out(moodle):
    link = open_course(moodle)
    roster.drop(person("s3"), None)
    leaver = moodle.people.pop("s1")
    moodle.people["s2"]["status"] = "Inactive"
    moodle.people["s4"] |= {"name": "Student 44", "email": "student44@example.edu"}
    moodle.add_person("nameless")
    sync(link)
    assert dropped() == {"s1", "s2", "s3"}
    assert link.roster_summary == "1 added, 1 updated, 2 dropped."
    assert (person("s4").name, person("s4").email) == ("Student 44", "student44@example.edu")
    moodle.people["s1"] = leaver
    sync(link)
    assert dropped() == {"s2", "s3"}


def test_an_incomplete_list_drops_nobody(canvas, start_lms):
    link = open_course(canvas)
    elsewhere = start_lms(Canvas, connect=False)
    empty = {"members": []}
    for last_page in (
        Reply(500),
        Reply(404),
        Reply(429),
        None,
        Reply(200, "<h1>Down for maintenance</h1>"),
        Reply(200, {}),
        Reply(200, {"members": [{"name": "No id"}]}),
        Reply(200, empty, {"Content-Length": 500}),
        Reply(200, empty, {"Link": f"<{canvas.url}/members>; rel=next"}),
        Reply(200, empty | {"next": f"{elsewhere.url}/members"}),
        Reply(302, None, {"Location": f"{elsewhere.url}/members"}),
    ):
        canvas.trouble = lambda call, answer, page=last_page: page if "At8" in call.query.values() else answer(call)
        link.failures, link.roster_problem = 0, ""
        link.save()
        ask_for_sync(link)
        later()
        link.refresh_from_db()
        assert "nobody was dropped" in link.roster_problem, last_page
        assert not dropped()
    assert not elsewhere.calls

    del canvas.people["s9"]
    canvas.trouble = lambda call, answer: answer(call)
    later()
    assert dropped() == {"s9"}


@pytest.mark.parametrize("kept", [0, 4])
def test_a_list_that_loses_many_people_at_once_waits_for_staff(canvas, client_of, kept):
    link = open_course(canvas)
    canvas.people = dict(list(canvas.people.items())[:kept])
    sync(link)
    assert not dropped()
    client_of(person("teacher")).post(reverse("lti-drop-missing", args=[link.course_id]))
    assert len(dropped()) == (6 if kept else 0)


def test_the_list_does_not_undo_what_only_a_launch_knows(canvas):
    link = open_course(canvas, students=1)
    canvas.add_person("both", ASSISTANT, custom={"canvas_roles": "TeacherEnrollment,TaEnrollment"})
    canvas.add_person("administrator", TEACHER)
    canvas.launch("both")
    canvas.launch("administrator")
    del canvas.people["administrator"]
    sync(link)
    assert person("both").role == "instructor"
    assert not dropped()


def test_staff_join_an_lms_student_to_their_earlier_record_and_the_grade_follows(canvas, client_of):
    link = open_course(canvas, students=0)
    earlier = builders.make_students(link.course, 9)
    assignment = builders.reviewed_assignment(link.course, earlier)
    work(slow=False)
    release([assignment], None)
    canvas.add_students(2)
    sync(link)
    assert not canvas.scores

    client, newcomer = client_of(person("teacher")), person("s1")
    assert "who share student01@example.edu" in client.get(reverse("lti-course", args=[link.course_id])).text
    client.post(reverse("lti-join", args=[link.course_id]), {"member": newcomer.lti_member.pk})
    work()
    assert (person("s1").pk, person("s1").user) == (earlier[0].pk, newcomer.user)
    assert set(canvas.gradebook("Essay 1")) == {"s1"}
    assert canvas.launch("s1").status_code == 200


@pytest.mark.parametrize("form", ["link", "details"])
def test_linking_on_the_people_page_sends_the_released_grade(canvas, client_of, form):
    link = open_course(canvas, students=1)
    from_a_file = [link.course.enrolments.create(external_id=f"r{n}") for n in range(9)]
    assignment = builders.reviewed_assignment(link.course, from_a_file, imported=True)
    work(slow=False)
    release([assignment], None)
    work()
    assert not canvas.scores

    address = person("s1").email
    typed = {"who": address} if form == "link" else {"email": address, "external_id": "r0", "role": "student"}
    client_of(person("teacher")).post(reverse("person", args=[from_a_file[0].pk]), typed)
    work()
    assert set(canvas.gradebook("Essay 1")) == {"s1"}
