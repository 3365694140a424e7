"""The site is on localhost and the LMS on 127.0.0.1, so the browser takes them for different sites."""

from playwright.sync_api import expect

from peergrade.courses.actions.release import release
from peergrade.lti.actions.roster import ask_for_sync
from tests.lti.steps import open_course, scored_assignment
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
    window = opened.value
    window.wait_for_url(f"**/assignments/{assignment.pk}/")

    lms.scores[lms.links[0]["column"], "s2"] = 88
    del lms.people["s3"]
    release([assignment], None)
    builders.make_students(link.course, 1, first=11)
    lms.add_person("s11", name="Student 11", email="student11@example.edu")
    ask_for_sync(link)
    work()
    window.goto(f"{live_server.url}/courses/{link.course_id}/lms/")
    look(window, "lti-course")
    window.on("dialog", lambda dialog: dialog.accept())
    window.get_by_role("button", name="Replace it").click()
    window.get_by_text("Sending grades: 1 to go").wait_for()
    work()
    assert lms.gradebook("Essay 1")["s2"] != 88
