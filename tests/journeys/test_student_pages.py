import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.practice import practising
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.actions.submissions import handing_in
from tests.support import builders, work_files
from tests.support.browser import PHONE, look, sign_in_as
from tests.support.flow import answers_at, close_and_release, finish, in_review, live


@pytest.fixture
def visit(live_server, page):
    return lambda route, *args: page.goto(live_server.url + reverse(route, args=args))


@pytest.fixture
def review(live_server, page, visit, course, students):
    """Open in the browser, as its reviewer."""
    review = live(in_review(course, students[:8]), reviewer=students[0]).first()
    sign_in_as(page, live_server, students[0].user)
    visit("review", review.pk)
    return review


def choose(page, level):
    page.wait_for_load_state()
    for criterion in page.locator("fieldset[data-criterion]").all():
        criterion.get_by_role("radio", name=level).check()


def kept_on_device(page):
    page.wait_for_load_state()
    return page.evaluate("localStorage.length")


def choose_files(page, files):
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()]
    page.get_by_label("Files", exact=True).set_input_files(chosen)


def test_a_student_goes_from_handing_in_to_rating_feedback(live_server, page, visit, course, instructor, students):
    sign_in_as(page, live_server, students[0].user)
    visit("home")
    look(page, "student-home-empty")
    assignment = builders.make_assignment(
        course, phase="submitting", reviews_per_student=2, self_assessment=True, instructions="Take **one** side."
    )
    sample = practising.add_sample(assignment, "A sample essay.")
    review_writing.save_staff_grade(sample, instructor, answers_at(assignment, 1), "Clear, but thin.")
    builders.make_submissions(assignment, students[1:12])

    page.reload()
    page.get_by_role("link", name="Hand in your work").click()
    page.get_by_role("link", name="Hand in…").click()
    page.wait_for_url("**/submit/")
    page.get_by_label("Text").fill("My essay.")
    page.reload()
    expect(page.get_by_label("Text")).to_have_value("My essay.")
    choose_files(page, {"slides.key": b"PK"})
    assert "not an accepted type" in page.get_by_label("Files").evaluate("input => input.validationMessage")
    choose_files(page, {"mean.py": work_files.CODE})
    look(page, "student-submit")
    page.get_by_role("button", name="Hand in").click()
    page.get_by_text("also sent by email").wait_for()
    look(page, "student-receipt")
    assert kept_on_device(page) == 0

    visit("my-assignment", assignment.pk)
    look(page, "student-hub-waiting")
    page.get_by_role("button", name="Try sample 1").click()
    page.get_by_role("heading", name="Practice review").wait_for()
    choose(page, "Fair")
    page.get_by_role("button", name="Compare with staff").click()
    page.get_by_text("You matched the staff on 2 of 2").wait_for()
    look(page, "student-practice")

    phases.move_to(assignment, None, "reviewing")
    visit("my-assignment", assignment.pk)
    look(page, "student-hub-reviewing")
    page.get_by_role("link", name="Start reviewing").click()
    page.get_by_role("link", name="Can't read this work?").click()
    page.get_by_label("It is empty").check()
    look(page, "student-problem")
    page.get_by_role("button", name="Report this work").click()
    for cue in ("Here is another piece of work", "1 to go"):
        page.get_by_text(cue).wait_for()
        choose(page, "Good")
        page.get_by_role("button", name="Submit review").dblclick()
    page.get_by_role("button", name="Assess my work").click()
    page.get_by_text("This changes no grade or mark.").wait_for()
    choose(page, "Good")
    page.get_by_role("button", name="Submit review").click()
    page.get_by_text("Nothing is waiting for you").wait_for()
    assert live(assignment, reviewer=students[0], status="submitted").count() == 2

    finish(live(assignment, status="assigned"))
    live(assignment).update(comment="A clear claim, but the second paragraph needs a source.")
    close_and_release(assignment)
    page.reload()
    page.get_by_role("link", name="Grade and feedback").click()
    page.get_by_role("button", name="Very helpful").first.click()
    page.get_by_role("button", name="Very helpful", pressed=True).wait_for()
    look(page, "student-feedback")

    page.get_by_role("link", name="Appeal").click()
    page.wait_for_url("**/appeal/")
    page.get_by_label("Why?").fill("The source is in the footnote.")
    page.reload()
    expect(page.get_by_label("Why?")).to_have_value("The source is in the footnote.")
    page.get_by_role("button", name="Send the appeal").click()
    page.get_by_text("Your appeal is sent.").wait_for()
    look(page, "student-appeal")
    assert kept_on_device(page) == 0


def test_on_a_phone_the_work_and_the_rubric_take_turns(live_server, page, visit, course, students):
    assignment = builders.make_assignment(course, phase="submitting", reviews_per_student=3)
    files = [work_files.upload(name, data) for name, data in work_files.one_of_each().items()]
    work = handing_in.submit(assignment, students[0], "Unbroken" * 40, files)
    builders.make_submissions(assignment, students[1:8])
    phases.move_to(assignment, None, "reviewing")
    review = live(assignment, submission=work).first()
    sign_in_as(page, live_server, review.reviewer.user)
    page.set_viewport_size(PHONE)
    visit("review", review.pk)

    for name, width in (("Page 1", 1400), ("Page 2", 1400), ("The picture that was handed in", 600)):
        picture = page.get_by_role("img", name=name)
        picture.scroll_into_view_if_needed()
        expect(picture).to_have_js_property("naturalWidth", width)
    expect(page.get_by_text("They also cost little.")).to_be_visible()
    expect(page.get_by_text("def mean(values):")).to_be_visible()
    expect(page.get_by_role("button", name="Submit review")).to_be_hidden()
    look(page, "student-desk-work")

    page.set_viewport_size(PHONE)
    page.get_by_role("button", name="Your review (0 of 2)").click()
    choose(page, "Good")
    expect(page.get_by_role("button", name="Your review (2 of 2)")).to_be_visible()
    expect(page.get_by_text("def mean(values):")).to_be_hidden()
    look(page, "student-desk-rubric")


def test_a_draft_saves_itself_and_outlasts_a_lost_connection(page, review):
    comment = page.get_by_label("Overall comment")
    choose(page, "Good")
    comment.fill("First thoughts.")
    page.get_by_text("Draft saved").wait_for()
    review.refresh_from_db()
    assert (review.status, review.comment, review.answers.count()) == ("started", "First thoughts.", 2)

    page.context.set_offline(True)
    comment.fill("Written on a train.")
    page.get_by_text("No connection.").wait_for()
    page.context.set_offline(False)
    page.get_by_text("Draft saved").wait_for()
    review.refresh_from_db()
    assert review.comment == "Written on a train."


def test_a_draft_from_another_device_and_this_one_can_both_be_had(page, review):
    comment = page.get_by_label("Overall comment")
    review_writing.save_draft(review, {}, "From the phone.")
    comment.fill("From the laptop.")
    page.get_by_text("has changed in another tab").wait_for()
    page.reload()
    expect(comment).to_have_value("From the phone.")
    page.get_by_role("button", name="Use that version").click()
    page.get_by_text("Draft saved").wait_for()
    review.refresh_from_db()
    assert review.comment == "From the laptop."


@pytest.mark.parametrize("where", ["in a new tab", "in the same tab"])
def test_scenario_10_the_text_survives_the_session_expiring(page, review, where):
    user = review.reviewer.user
    user.set_password("a long test password")
    user.save()
    Session.objects.all().delete()
    choose(page, "Good")
    page.get_by_label("Overall comment").fill("An hour's work.")
    page.get_by_text("You are signed out.").wait_for()

    if where == "in a new tab":
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Sign in again").click()
        tab = opened.value
    else:
        tab = page
        page.reload()
    tab.get_by_label("Email").fill(user.email)
    tab.get_by_label("Password").fill("a long test password")
    tab.get_by_role("button", name="Sign in").click()
    tab.get_by_role("button", name="Sign out").wait_for()
    tab.wait_for_load_state()

    expect(page.get_by_label("Overall comment")).to_have_value("An hour's work.")
    page.get_by_role("button", name="Submit review").click()
    page.get_by_text("Review submitted.").wait_for()
    review.refresh_from_db()
    assert (review.status, review.comment) == ("submitted", "An hour's work.")


def test_staff_add_a_sample_and_preview_the_students_pages(live_server, page, visit, course, instructor):
    assignment = builders.make_assignment(course, instructions="Take **one** side.")
    sign_in_as(page, live_server, instructor.user)
    visit("assignment-edit", assignment.pk)
    page.get_by_role("link", name="Practice samples").click()
    page.get_by_label("Text").fill("A sample essay.")
    page.get_by_role("button", name="Add it, then grade it").click()
    page.get_by_role("heading", name="Grade this sample").wait_for()
    choose(page, "Fair")
    look(page, "sample")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Tried by 0 students").wait_for()
    look(page, "samples")
    page.get_by_role("link", name="Preview as a student").click()
    page.get_by_text("Nothing here is saved.").wait_for()
    look(page, "preview-hub")
    page.get_by_role("link", name="Reviewing", exact=True).click()
    expect(page.get_by_role("button", name="Submit review")).to_be_disabled()
    look(page, "preview-review")
