"""8 talks rated by 30 students at phone width, from an empty course to its release."""

from urllib.parse import urlsplit

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from peergrade.courses.models import Assignment
from tests.support.browser import PHONE, look, sign_in_as
from tests.support.flow import typed_at
from tests.support.jobs import work
from tests.support.talks import ratings_of
from tests.support.teams import grades_of
from tests.support.visiting import follow, press

LEVELS = [2, 0, 1, 2, 1, 0, 2, 1]


@pytest.fixture
def phone(browser):
    context = browser.new_context(viewport=PHONE, has_touch=True)
    context.set_default_timeout(60_000)
    yield context.new_page()
    context.close()


def look_at(phone, name):
    look(phone, name)
    phone.set_viewport_size(PHONE)


def set_up_the_talks(page):
    follow(page, "People")
    follow(page, "Add people")
    people = (f"Student {n:02} <s{n:02}@example.edu>" for n in range(1, 31))
    page.get_by_label("People, one to a line").fill("\n".join(people))
    page.get_by_role("button", name="Add").click()
    follow(page, "Assignments")
    page.get_by_role("link", name="New assignment").first.click()
    page.get_by_role("link", name="Live presentations").click()
    page.get_by_label("Title").fill("Lightning talks")
    press(page, "Create the assignment")
    press(page, "Show it to students")
    follow(page, "List the speakers")
    look(page, "talks-empty")
    page.get_by_label("Speakers").fill("\n".join(f"Student {n:02}" for n in range(1, 9)))
    press(page, "Add these")
    expect(page.get_by_text("Neighbours who confer are paid for agreeing.")).to_be_visible()


def rate(phone, speaker, level):
    """One tap for each criterion, and one to send."""
    expect(phone.get_by_role("heading", name=speaker.name, level=1)).to_be_visible(timeout=60_000)
    for criterion in phone.locator("fieldset[data-criterion]").all():
        criterion.get_by_role("radio").nth(level).tap()
    press(phone, "Send my rating")


def test_a_day_of_talks_from_an_empty_course_to_its_release(live_server, page, phone, course, instructor, client_of):
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/courses/{course.pk}/")
    set_up_the_talks(page)
    link = live_server.url + urlsplit(page.locator(".way-in strong").inner_text()).path
    assert page.locator(".way-in img").evaluate("picture => picture.decode().then(() => picture.naturalWidth)")
    day = Assignment.objects.get()
    *present, absent, excused = students = list(course.enrolments.filter(role="student").order_by("name"))
    me, lazy = students[1], present[-1]
    sign_in_as(phone, live_server, me.user)
    phone.goto(link)

    clients, forms = {one: client_of(one) for one in present}, [typed_at(day, level) for level in range(3)]
    for talk, speaker, level in zip(day.talks.all(), students, LEVELS, strict=False):
        # The phone moves to the first two talks by itself. For the rest, its owner follows the link again.
        if talk.position > 2:
            phone.goto("about:blank")
        press(page, f"Open talk {talk.position}: {speaker.name}")
        if talk.position > 2:
            phone.goto(link)
        if speaker == me:
            expect(phone.get_by_text("This is your own talk")).to_be_visible(timeout=60_000)
        else:
            if talk.position == 1:
                phone.wait_for_url("**/ratings/**")
                look_at(phone, "talks-rating")
            rate(phone, speaker, level)
        # The others send the same form to the same page, without a browser.
        for rating in ratings_of(talk, reviewer__in=present, status="assigned"):
            client = clients[rating.reviewer]
            client.post(reverse("rate-talk", args=[rating.pk]), forms[1 if rating.reviewer == lazy else level])
        if talk.position == 3:
            expect(page.locator(".on-now .count")).to_have_text("27 of 29 have rated it", timeout=60_000)
            look(page, "talks-stage")
            look_at(phone, "talks-rated")
    press(page, "Close talk 8")

    follow(page, "Excuse absent students")
    press(page, f"Excuse {excused.name}")
    follow(page, "Overview")
    press(page, "Close rating now")
    work(slow=False)
    page.reload()
    follow(page, "Check and release")
    press(page, "Release to students")

    assert grades_of(day, students[:8]) == pytest.approx([100 * (level + 1) / 3 for level in LEVELS])
    marks = {row.enrolment: row for row in day.sheets.get(stage="released").marks.all()}
    assert excused not in marks
    assert (marks[me].reviews_done, marks[absent].reviews_done, marks[absent].mark) == (7, 0, 0)
    assert marks[lazy].payment < min(marks[one].payment for one in present[:-1])
    phone.goto(link)
    follow(phone, "Grade and feedback")
    expect(phone.locator(".grade")).to_have_text("33.3%")
    look_at(phone, "talks-feedback")
