from django.urls import reverse

from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.flow import finish, hand_in, live
from tests.support.jobs import work


def test_staff_look_after_reviewing_and_spot_check_it(live_server, page, course, instructor, students):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=3)
    builders.make_submissions(assignment, students[:14])
    sign_in_as(page, live_server, instructor.user)
    page.on("dialog", lambda dialog: dialog.accept())

    def visit(route):
        page.goto(live_server.url + reverse(route, args=[assignment.pk]))

    visit("assignment")
    page.get_by_role("button", name="Start reviewing now").click()
    page.get_by_text("Reviewing is open.").wait_for()
    assignment.refresh_from_db()
    hand_in(assignment, students[14])
    finish(live(assignment).exclude(reviewer__in=students[:5]))
    work()

    visit("progress")
    page.get_by_role("button", name="Remind these").click()
    page.get_by_text("Reminded 10 students.").wait_for()
    look(page, "progress")
    page.get_by_role("link", name="Extend for Student 20").click()
    page.get_by_label("Hand in work until").fill("2100-01-05T17:00")
    page.get_by_role("button", name="Save the extension").click()
    page.get_by_text("Student 20 has an extension").wait_for()
    look(page, "extensions")

    visit("spot-checks")
    page.get_by_role("button", name="Grade these ten").click()
    page.get_by_text("hidden until you save").wait_for()
    look(page, "staff-grade")
    for level in page.get_by_role("radio", name="Good").all():
        level.check()
    page.reload()
    assert page.get_by_role("radio", name="Good", checked=True).count() == 2, "a reload lost the unsaved grade"
    page.get_by_role("button", name="Save and compare").click()
    page.get_by_text("is being brought up to date").wait_for()
    work()
    page.get_by_text("Provisional grade").wait_for()
    look(page, "submission")
    visit("spot-checks")
    assert page.get_by_text("Staff 100, peers").count() == 1
    look(page, "spot-checks")
