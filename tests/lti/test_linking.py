"""Linking a course that was made in peergrade."""

from datetime import timedelta

from django.urls import reverse

from peergrade.courses.actions.people import roster
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Course
from peergrade.lti.actions import linking
from tests.lti.lms_server import ASSISTANT
from tests.lti.steps import open_course, person, press, released_grades
from tests.support import builders
from tests.support.jobs import work


def test_an_existing_course_takes_the_new_ones_place_and_its_grades_go(canvas, client_of, instructor, assistant):
    course, address = instructor.course, reverse("lti-course", args=[instructor.course_id])
    assignment = builders.reviewed_assignment(course, builders.make_students(course, 9))
    work(slow=False)
    release([assignment], None)
    canvas.add_person("gone", custom={"canvas_sections": '["Lab 1"]'})
    link = open_course(canvas)
    roster.drop(person("gone"), None)
    assert not client_of(assistant).get(address).context["code"]

    page = press(client_of, link, "lti-link-existing", code=client_of(instructor).get(address).context["code"])
    link.refresh_from_db()
    assert link.course == Course.objects.get() == course
    assert (person("teacher").role, person("gone").dropped, person("gone").section) == ("instructor", True, "Lab 1")
    assert not canvas.scores
    press(client_of, link, "lti-join", member=[pair.member.pk for pair in page.context["duplicates"]])
    assert canvas.gradebook("Essay 1") == released_grades(assignment)
    assert len(canvas.gradebook("Essay 1")) == course.enrolments.filter(role="student", dropped=False).count() == 9
    assert canvas.launch("s1").url.endswith(f"/courses/{course.pk}/")


def test_linking_is_refused_without_a_good_code_or_if_work_would_be_lost(
    canvas, client_of, instructor, assistant, monkeypatch
):
    link, code = open_course(canvas, students=1), linking.code_for(instructor)

    def answer_to(code):
        text = press(client_of, link, "lti-link-existing", code=code).text
        assert person("teacher").course_id == link.course_id != instructor.course_id
        return text

    for wrong in ("", code + "x", linking.code_for(assistant)):
        assert "That code is wrong" in answer_to(wrong)
    assert "already linked" in answer_to(linking.code_for(person("teacher")))
    builders.make_assignment(link.course)
    assert "would be lost" in answer_to(code)
    monkeypatch.setattr(linking, "CODE_LASTS", timedelta(seconds=-1))
    assert "over an hour old" in answer_to(code)


def test_an_assistant_who_was_limited_to_a_section_stays_so(canvas, instructor):
    canvas.add_person("ta", ASSISTANT, custom={"canvas_sections": '["Lab 1"]'})
    link = open_course(canvas, students=1)
    link.course.enrolments.filter(role="assistant").update(sections_only=True)
    linking.move_link(link, person("teacher"), linking.code_for(instructor))
    assert (person("ta").course, person("ta").is_limited, person("ta").section) == (instructor.course, True, "Lab 1")
