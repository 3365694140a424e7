from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release.releasing import release
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


def test_staff_settle_the_marks_and_a_student_reads_why(live_server, page, course, instructor, students):
    first = builders.doubtful_assignment(course, students)
    second = builders.reviewed_assignment(course, students[:-2], "Essay 2")
    set_mark_scale(course, instructor, rule="linear")
    work(slow=False)
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/courses/{course.pk}/payments/")
    page.get_by_role("link", name="Preview the steady mark").click()
    page.get_by_role("heading", name="Preview: Balanced").wait_for()
    look(page, "mark-rule-preview")
    page.get_by_role("radio", name="Balanced").check()
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_text("Saved.").wait_for()

    page.goto(f"{live_server.url}/assignments/{second.pk}/excusals/")
    page.get_by_role("button", name="Excuse Student 20").click()
    page.get_by_text("Student 20 is excused").wait_for()
    look(page, "excusals")

    page.goto(f"{live_server.url}/courses/{course.pk}/doubts/")
    look(page, "doubts")
    page.get_by_role("link", name="Student 01").click()
    page.get_by_role("heading", name="Review 4").wait_for()
    look(page, "doubt")
    page.get_by_role("button", name="Count them as not done").click()
    page.get_by_text("Marks and grades will follow").wait_for()

    work(slow=False)
    release([first, second], instructor)
    page.goto(f"{live_server.url}/courses/{course.pk}/payments/")
    look(page, "steady-marks")
    sign_in_as(page, live_server, students[0].user)
    page.goto(f"{live_server.url}/courses/{course.pk}/my-marks/")
    assert page.get_by_text("you gave every piece of work the same answers").is_visible()
    page.get_by_text("See the sums").click()
    assert page.get_by_text("Times 4 of 8 reviews done").is_visible()
    look(page, "my-steady-mark")
