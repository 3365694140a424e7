from playwright.sync_api import expect

from tests.lti.lms_server import TEACHER
from tests.lti.steps import open_course, person
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


def test_an_instructor_settles_a_role_and_links_an_existing_course(moodle, live_server, page, instructor):
    moodle.add_person("tutor", TEACHER, name="Tutor 01", non_editing=True, custom={"moodle_groups": "7"})
    moodle.add_person("nameless")
    link = open_course(moodle, students=2)
    moodle.launch("tutor")
    work()
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/courses/{instructor.course_id}/lms/")
    look(page, "lti-code")
    code = page.get_by_label("This course's code").input_value()

    sign_in_as(page, live_server, person("teacher").user)
    page.goto(f"{live_server.url}/courses/{link.course_id}/lms/")
    look(page, "lti-questions")
    page.get_by_role("button", name="Assistant: Tutor 01").click()
    expect(page.get_by_text("Saved the role of Tutor 01: assistant.")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_label("The other course's code").fill(code)
    page.get_by_role("button", name="Link that course").click()
    expect(page.get_by_text("is now linked")).to_be_visible()
    assert (person("tutor").course, person("tutor").role) == (instructor.course, "assistant")
