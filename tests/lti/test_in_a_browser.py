"""The site is on localhost and the LMS on 127.0.0.1, so the browser takes them for different sites."""

import requests
from playwright.sync_api import expect

from peergrade.courses.actions.release.releasing import release
from peergrade.lti.actions.platforms import make_link
from peergrade.lti.actions.roster import ask_for_sync
from tests.lti.lms_server import auto_post
from tests.lti.steps import open_course, person, scored_assignment
from tests.lti.strict_lms import Moodle
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


def block_third_party_cookies(page):
    session = page.context.new_cdp_session(page)
    session.send("Network.enable")
    controls = (
        "enableThirdPartyCookieRestriction",
        "disableThirdPartyCookieMetadata",
        "disableThirdPartyCookieHeuristics",
    )
    session.send("Network.setCookieControls", dict.fromkeys(controls, True))


def test_from_registration_to_the_gradebook_inside_the_lmss_frame(start_lms, live_server, page, operator, instructor):
    lms, frame = start_lms(Moodle, connect=False), page.frame_locator("iframe")
    block_third_party_cookies(page)
    sign_in_as(page, live_server, operator)
    page.goto(f"{live_server.url}/lti/platforms/new/")
    look(page, "lti-by-hand")
    page.get_by_role("link", name="LMS connections").click()
    page.get_by_label("Name of the LMS").fill("Example Moodle")
    with page.expect_navigation():
        page.get_by_role("button", name="Make a registration link").click()
    registration_link = page.locator("#new-link").inner_text()
    look(page, "lti-platforms")
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/courses/{instructor.course_id}/lms/")
    look(page, "lti-no-lms")
    page.context.clear_cookies()

    page.goto(f"{lms.url}/frame?register={registration_link}")
    frame.get_by_role("button", name="Connect").click()
    frame.get_by_role("button", name="Finish").click()
    expect(page).to_have_title("org.imsglobal.lti.close", timeout=60_000)

    link = open_course(lms, students=10)
    assignment = scored_assignment(link)
    page.goto(f"{lms.url}/frame?sub=teacher&link=choose")
    frame.get_by_role("button", name="Choose Essay 1").wait_for()
    assert not page.context.cookies(), "the frame was meant to be refused its cookie"
    frame.get_by_role("button", name="Choose Essay 1").click()
    frame.get_by_text("Link added").wait_for()

    page.goto(f"{lms.url}/frame?sub=teacher&link=0")
    with page.context.expect_page() as opened:
        frame.get_by_role("link", name="Open peergrade").click()
    expect(opened.value).to_have_url(f"{live_server.url}/assignments/{assignment.pk}/", timeout=60_000)
    # That page reloads itself when background work ends, which would cut across the next visit.
    opened.value.close()

    lms.scores[lms.links[0]["column"], "s2"] = 88
    del lms.people["s3"]
    release([assignment], None)
    builders.make_students(link.course, 1, first=11)
    lms.add_person("s11", name="Student 11", email="student11@example.edu")
    ask_for_sync(link)
    work()
    page.goto(f"{live_server.url}/courses/{link.course_id}/lms/")
    look(page, "lti-course")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Replace it").click()
    page.get_by_text("Sending grades: 1 to go").wait_for()
    work()
    assert lms.gradebook("Essay 1")["s2"] != 88
    page.get_by_text("Sending grades").wait_for(state="detached")
    page.wait_for_load_state()


def test_the_pages_that_an_lms_opens_are_accessible(moodle, live_server, page):
    def post(url, fields, heading):
        page.goto("about:blank")
        page.evaluate("html => { setTimeout(() => document.write(html)) }", auto_post(url, fields))
        page.get_by_role("heading", name=heading).wait_for()
        page.wait_for_load_state()

    page.goto(moodle.dialogue(make_link("Example Moodle")))
    look(page, "lti-register")
    moodle.add_students(1)
    post(*moodle.login_form("s1", "menu"), "not ready yet")
    look(page, "lti-not-ready")
    without_cookie = moodle.signed_launch(requests.Session(), "teacher")
    post(without_cookie.action, without_cookie.fields, "opens in its own window")
    look(page, "lti-new-window")
    post(*moodle.login_form("teacher", "choose"), "Where should this link lead?")
    look(page, "lti-choose-empty")
    link = open_course(moodle)
    builders.make_assignment(link.course)
    post(*moodle.login_form("teacher", "choose"), "Where should this link lead?")
    look(page, "lti-choose")
    sign_in_as(page, live_server, person("teacher").user)
    page.goto(f"{live_server.url}/courses/{link.course_id}/lms/")
    look(page, "lti-course-empty")
