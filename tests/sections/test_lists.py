"""The section filter on staff's lists, reminders, and what a limited assistant can do."""

import re

import pytest
from django.test import Client
from django.urls import reverse

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.sections.section_settings import limit_assistants
from tests.support import builders
from tests.support.api import Api, answers
from tests.support.flow import emails_to, in_review, live, text_of
from tests.support.jobs import work


@pytest.fixture
def tutor(course, assistant, sectioned):
    set_sections(course, None, {assistant: ["Section 2"]})
    limit_assistants(course, None, limited=True)
    return assistant


def numbers_in(text):
    return sorted({int(number) for number in re.findall(r"Student (\d\d)", text)})


def test_a_section_is_found_by_its_whole_name_in_every_list(course, sectioned, scored, teacher, instructor):
    work()
    first, section = list(range(1, 9)), course.sections.get(name="Section 1").pk
    for route in ("people", "gradebook", "course-payments", "course-reviewers"):
        assert numbers_in(text_of(teacher, route, course.pk, section=section, everyone=1)) == first, route
    for route in ("payments", "grades", "progress"):
        assert numbers_in(text_of(teacher, route, scored.pk, section=section, show="students")) == first, route
    teacher.post(reverse("checks-draw", args=[scored.pk]))
    to_check = numbers_in(text_of(teacher, "spot-checks", scored.pk))
    assert (
        set(to_check) & set(first)
        <= set(numbers_in(text_of(teacher, "spot-checks", scored.pk, section=section)))
        <= set(first)
    )
    assert set(to_check) - set(first)
    assert numbers_in(text_of(teacher, "people", course.pk, q="section 1")) == first
    assert numbers_in(text_of(teacher, "people", course.pk, section=0)) == []
    download = teacher.get(reverse("export", args=[course.pk]), {"file": "grades.csv", "section": section})
    assert numbers_in(download.getvalue().decode()) == first
    for path in ("enrolments", "payments", "grades"):
        assert len(Api(instructor).rows(f"courses/{course.pk}/{path}/", section="Section 1")) == 8
    assert Api(instructor).rows(f"courses/{course.pk}/enrolments/", section="Section") == []


def test_a_reminder_goes_to_the_list_shown_and_lets_in_someone_never_invited(course, students, sectioned, teacher):
    assignment = builders.make_assignment(course, phase="submitting")
    page = text_of(teacher, "progress", assignment.pk, q="Section 2")
    assert "Remind these 4 students" in page
    teacher.post(re.search(r'action="([^"]*remind/[^"]*)"', page)[1])
    assert set(OutgoingEmail.objects.values_list("to", flat=True)) == {one.email for one in students[16:]}

    newcomer, link = Client(), re.findall(r"https?://[^/]+(\S+)", emails_to(students[16])[0].body)[-1]
    form = newcomer.get(link, follow=True)
    typed = dict.fromkeys(("new_password1", "new_password2"), "a long new phrase")
    arrived = newcomer.post(form.redirect_chain[-1][0], typed, follow=True)
    assert arrived.redirect_chain[-1][0] == reverse("my-assignment", args=[assignment.pk])


def test_a_limited_assistant_acts_only_on_their_own_students(course, students, tutor, client_of):
    assignment, browser, api = in_review(course, students), client_of(tutor), Api(tutor)
    mine, other = students[16], students[0]
    browser.post(reverse("remind", args=[assignment.pk]))
    assert set(OutgoingEmail.objects.values_list("to", flat=True)) == {one.email for one in students[16:]}
    assert browser.post(reverse("remind", args=[assignment.pk]), {"student": other.pk}).status_code == 404
    for route in ("reallocate", "find-reviewers"):
        assert browser.post(reverse(route, args=[assignment.pk])).status_code == 404
    for student, status in ((other, 400), (mine, 200)):
        browser.post(
            reverse("extensions", args=[assignment.pk]), {"student": student.email, "review_due": "2100-01-01T12:00"}
        )
        item = {"submission": student.submissions.get().key, "kind": "staff", "answers": answers()}
        api.post(f"assignments/{assignment.pk}/assessments/", status, items=[item])
    assert [one.enrolment for one in assignment.extensions.all()] == [mine]
    late = {"student": other.key, "review_due": "2100-01-01T12:00:00Z"}
    api.post(f"assignments/{assignment.pk}/extensions/", 400, items=[late])
    api.post(f"assessments/{live(assignment, submission__author=other)[0].pk}/", 404, action="reassign")


def test_reviewers_from_other_sections_are_shown_without_their_names(course, students, scored, tutor, client_of):
    review = scored.assessments.filter(submission__author=students[16], reviewer__in=students[:16]).first()
    page = text_of(client_of(tutor), "submission", review.submission_id)
    assert "A student in another section" in page
    assert min(numbers_in(page)) > 16
    assert Api(tutor).get(f"assessments/{review.pk}/")["reviewer"] == f"person-{review.reviewer_id}"
    assert len(Api(tutor).rows(f"assignments/{scored.pk}/assessments/")) == 16


def test_sections_are_set_through_the_api_and_a_reply_can_be_sent_back(course, instructor):
    api, path = Api(instructor), f"courses/{course.pk}/enrolments/"
    item = {"email": "tutor@example.edu", "role": "assistant", "sections": ["Lab 10", "Lab 2"], "sections_only": True}
    row = api.post(path, items=[item])["results"][0]
    assert (row["section"], row["sections_only"]) == ("Lab 2; Lab 10", True)
    assert api.post(path, items=[row])["results"] == [row]
    lab = api.rows(f"courses/{course.pk}/sections/")[0]
    assert api.patch(f"sections/{lab['id']}/", name="Lab 1")["name"] == "Lab 1"
    api.patch(f"sections/{lab['id']}/", 400, name="lab 2")
    assert api.get(f"enrolments/{row['id']}/")["section"] == "Lab 1; Lab 2"
    assert api.post(path, items=[row | {"sections": []}])["results"][0]["section"] == ""


def test_a_section_too_small_to_score_says_so(course, students, sectioned, teacher, client_of):
    set_sections(course, None, dict.fromkeys(students[:2], ("Evening",)))
    planned = builders.make_assignment(course, within_sections=True)
    assert "Evening (2 students)" in text_of(teacher, "assignment", planned.pk)
    running = in_review(course, students, within_sections=True)
    assert "Too small to score:</strong> Evening (2 pieces of work)." in text_of(teacher, "progress", running.pk)
    assert "Your section has too little work" in text_of(client_of(students[0]), "assignment", running.pk)
    assert "Your section has too little work" not in text_of(client_of(students[5]), "assignment", running.pk)
