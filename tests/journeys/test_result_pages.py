from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.release.releasing import release
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


def test_empty_pages_say_what_to_do(live_server, page, course, instructor):
    page.goto(f"{live_server.url}/sign-in/")
    look(page, "sign-in")
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{live_server.url}/courses/{course.pk}/")
    assert page.get_by_role("link", name="Import reviews").is_visible()
    look(page, "course-empty")
    page.goto(f"{live_server.url}/courses/{course.pk}/payments/")
    assert page.get_by_text("No marks yet").is_visible()
    look(page, "marks-empty")


def test_staff_and_student_read_their_results(live_server, page, course, instructor, students, scored):
    builders.reviewed_assignment(course, students, "Essay 2", seed=1)
    work()
    release([scored], instructor)
    sign_in_as(page, live_server, instructor.user)
    for name, path in {
        "course": f"/courses/{course.pk}/",
        "overview": f"/assignments/{scored.pk}/",
        "grades": f"/assignments/{scored.pk}/grades/",
        "marks": f"/courses/{course.pk}/payments/",
        "mark-scale": f"/courses/{course.pk}/mark-scale/",
        "release": f"/courses/{course.pk}/release/",
        "payments": f"/assignments/{scored.pk}/payments/",
    }.items():
        assert page.goto(live_server.url + path).ok
        look(page, name)
    page.get_by_role("searchbox").fill("student 07")
    page.keyboard.press("Enter")
    page.wait_for_url("**q=student*")
    page.get_by_role("link", name="Student 07").click()
    page.get_by_role("heading", name="Their reviews in Essay 1").wait_for()
    look(page, "student")

    sign_in_as(page, live_server, students[6].user)
    page.goto(f"{live_server.url}/courses/{course.pk}/my-marks/")
    look(page, "my-marks")
    page.get_by_role("link", name="Why?").click()
    page.get_by_role("heading", name="Where you saw it differently").wait_for()
    look(page, "my-payments")
    page.get_by_text("See every answer").click()
    page.get_by_role("heading", name="Review 4").wait_for()
    look(page, "my-payments-sums")
    page.get_by_role("link", name="Why honest reviewing pays").first.click()
    page.get_by_role("heading", name="An example").wait_for()
    look(page, "why-honest")


def test_scoring_that_ends_does_not_cancel_a_click(live_server, page, course, instructor, students):
    assignment = builders.reviewed_assignment(course, students)
    overview, progress = f"{live_server.url}/assignments/{assignment.pk}/", "**/progress/"
    rescore(assignment, "staff")
    sign_in_as(page, live_server, instructor.user)
    page.goto(overview)
    held, checks = [], []
    page.route(progress, lambda route: held.append(route))
    page.get_by_role("link", name="Progress", exact=True).click(no_wait_after=True)
    work()
    page.on("request", lambda request: request.url == overview and checks.append(request.resource_type))
    while len(checks) < 2 and "document" not in checks:
        page.wait_for_event("request")
    assert "document" not in checks
    held[0].continue_()
    page.wait_for_url(progress)
