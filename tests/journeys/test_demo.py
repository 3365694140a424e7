"""The demo as a new user starts it, with real workers."""

import os
import re
import subprocess

import pytest
import requests
from playwright.sync_api import expect

from tests.support.browser import look
from tests.support.site import running_site, wait_for
from tests.support.visiting import accept_invitation, follow, press, sign_in, wait_until_shown

INSTRUCTOR = "instructor@example.edu"
COURSE = "Academic Writing (simulated)"
# One site serves the whole file, so its tests stay in one process.
pytestmark = pytest.mark.xdist_group("demo")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("demo"), "demo") as site:
        yield site


def sign_in_with_printed_password(page, demo, email):
    sign_in(page, demo, email, re.search(rf"{email} +(\S+)", demo.output())[1])


def all_payments(demo, token, course_url):
    address, rows = f"{demo.url}/api/v1/courses/{course_url.split('/')[-2]}/payments/", []
    while address:
        reply = requests.get(address, headers={"Authorization": f"Bearer {token}"}, timeout=60).json()
        address, rows = reply["next"], rows + reply["results"]
    return rows


def test_the_workers_score_and_release_the_simulated_course(page, demo):
    sign_in_with_printed_password(page, demo, "student01@example.edu")
    follow(page, COURSE)
    wait_until_shown(page, f"{page.url}my-marks/", r"(?s)(my-payments/.*){5}")
    page.goto(
        page.locator("a[href$='my-payments/']").first.evaluate("link => link.href").replace("payments", "feedback")
    )
    expect(page.get_by_role("note").first).to_be_in_viewport()
    look(page, "demo-feedback")
    page.goto(demo.url)
    follow(page, COURSE)
    follow(page, "Live talks")
    follow(page, "Rate this talk")
    expect(page.get_by_text("Talk 6 is on now")).to_be_visible()
    sign_in_with_printed_password(page, demo, "student02@example.edu")
    follow(page, COURSE)
    follow(page, "Draft: shorter terms")
    follow(page, "Revise your work")
    wait_until_shown(page, page.url, "Reviewer 1")
    sign_in_with_printed_password(page, demo, INSTRUCTOR)
    follow(page, COURSE)
    for phase in ("Draft", "Taking submissions", "In review", "Talks under way", "Not released", "Released"):
        expect(page.get_by_text(phase, exact=True).first).to_be_visible()


def test_the_guide_leads_somewhere_and_reading_pays(page, demo):
    marks = {}
    for email in ("student01@example.edu", "student02@example.edu", INSTRUCTOR):
        sign_in_with_printed_password(page, demo, email)
        links = page.locator(".demo-guide a").evaluate_all("links => links.map(link => link.href)")
        assert len(links) >= 5
        assert [link for link in links if not page.request.get(link).ok] == []
        if email != INSTRUCTOR:
            wait_until_shown(page, links[0], r"(?s)(my-payments/.*){5}")
            marks[email[:9]] = int(page.locator(".big").inner_text().split("/")[0])
    look(page, "demo-guide")
    reading, *not_reading = map(int, page.locator(".habits strong").all_inner_texts())
    assert reading - max(not_reading) >= 5
    assert marks["student01"] - marks["student02"] >= 5


def test_the_assistant_has_a_guide_too(page, demo):
    sign_in_with_printed_password(page, demo, "tutor@example.edu")
    links = page.locator(".demo-guide a").evaluate_all("links => links.map(link => link.href)")
    assert len(links) == 4
    assert [link for link in links if not page.request.get(link).ok] == []


def test_a_student_who_never_varies_stands_out_over_the_whole_course(page, demo):
    sign_in_with_printed_password(page, demo, INSTRUCTOR)
    follow(page, COURSE)
    wait_until_shown(page, f"{page.url}payments/", "Live talks")
    wait_until_shown(page, page.url.replace("payments", "reviewers"), r"(?s)Student 02.*Same answers")


@pytest.mark.parametrize(("name", "reviewers"), [("auckland_reports.csv", 305), ("scpa_reports.csv", 312)])
def test_a_real_class_goes_from_upload_to_a_students_own_score(page, demo, shared_data, name, reviewers):
    sign_in_with_printed_password(page, demo, INSTRUCTOR)
    follow(page, "New course")
    page.get_by_label("Name").fill(name)
    press(page, "Create the course")
    course = page.url
    follow(page, "Import reviews")
    page.set_input_files("[name=file]", shared_data / name)
    press(page, "Import")

    token = demo.manage("create_token", INSTRUCTOR).split()[-1]
    paid = wait_for(lambda: all_payments(demo, token, course), "payments", seconds=240)
    assert len({row["reviewer"] for row in paid if row["payment"] is not None}) == reviewers
    page.goto(f"{course}payments/")
    expect(page.get_by_role("navigation", name="Pages")).to_contain_text(f"of {reviewers}")

    me, email = paid[0], f"linked-{reviewers}@example.edu"
    page.goto(f"{course}people/?q={me['reviewer']}")
    follow(page, f"Link {me['reviewer']}")
    person_page = page.url
    page.get_by_label("Their email address").fill(email)
    press(page, "Link")
    page.goto(person_page)
    press(page, "Email an invitation")
    accept_invitation(page, demo, email)
    follow(page, "My marks")
    expect(page.get_by_text("No results yet")).to_be_visible()

    sign_in_with_printed_password(page, demo, INSTRUCTOR)
    page.goto(f"{course}release/")
    press(page, "Release to students")
    sign_in(page, demo, email)
    page.goto(f"{course}my-marks/")
    assert float(page.locator(".big").inner_text().split("/")[0]) == pytest.approx(me["mark"], abs=0.5)
    seen = page.inner_text("body")
    page.get_by_role("link", name="Why?").first.click()
    page.get_by_text("See every answer").click()
    expect(page.get_by_role("heading", name="Review 1 ")).to_be_visible()
    seen += page.inner_text("body")
    assert not [row for row in paid[1:] if row["reviewer"] in seen]
    for address in (person_page, f"{course}payments/", f"{course}payments.csv"):
        assert page.request.get(address).status == 404


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM")
def test_sigterm_stops_the_site_its_workers_and_beat(demo):
    def processes():
        table = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
        return dict(map(int, line.split()) for line in table.splitlines())

    children = {pid for pid, parent in processes().items() if parent == demo.process.pid}
    assert len(children) == 3
    assert demo.stop() == 0
    assert not children & processes().keys()
    assert "Traceback" not in demo.output()
