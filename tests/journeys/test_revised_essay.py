"""An essay revised after feedback, from an empty course to its release."""

from django.urls import reverse
from playwright.sync_api import expect

from peergrade.courses.actions.reviews.review_writing import submit_review
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.models import Assignment
from peergrade.courses.queries.reviews.answers import Choice
from tests.support.browser import look, sign_in_as
from tests.support.flow import answers_at, live, pairs
from tests.support.jobs import work
from tests.support.visiting import follow, press

DRAFT = "Lectures should be recorded. Everyone knows that it helps.\n\nThere is no reason not to."
REVISION = "Lectures should be recorded. A trial in two departments found that it helps.\n\nThere is no reason not to."
ADVICE = "Give a source for your second sentence."


def set_the_essay(page):
    follow(page, "People")
    follow(page, "Add people")
    people = "\n".join(f"Student {n:02} <s{n:02}@example.edu>" for n in range(1, 9))
    page.get_by_label("People, one to a line").fill(people)
    page.get_by_role("button", name="Add").click()
    follow(page, "Assignments")
    page.get_by_role("link", name="New assignment").first.click()
    expect(page.get_by_text("Who reviews the revision")).to_be_hidden()
    page.get_by_role("link", name="Draft, feedback, revision").click()
    page.get_by_label("Title").fill("Essay")
    page.get_by_label("Rubric").select_option("essay")
    page.get_by_label("Reviews per student").fill("3")
    page.get_by_label("Attach files").set_input_files(
        {"name": "brief.txt", "mimeType": "text/plain", "buffer": b"Why?"}
    )
    page.get_by_label("Authors see who wrote each review").check()
    expect(page.get_by_label("The same reviewers")).to_be_checked()
    look(page, "new-revised-assignment")
    press(page, "Create the assignment")


def review_in_the_browser(page):
    for criterion in page.locator("fieldset[data-criterion]").all():
        if levels := criterion.get_by_role("radio").all():
            levels[2].check()
        else:
            criterion.get_by_role("textbox").fill(ADVICE)
    press(page, "Submit review")


def finish_and_release(page, assignment, level_of):
    """The other reviews go through the same action, without a browser."""
    advice = {assignment.rubric.criteria.get(comment_only=True).pk: Choice(None, ADVICE)}
    for review in live(assignment).exclude(status="submitted"):
        submit_review(review, answers_at(assignment, level_of[review.submission.author]) | advice, "")
    press(page, "Close reviewing now")
    work(slow=False)
    page.reload()
    follow(page, "Check and release")
    look(page, f"release-{assignment.title[-5:]}")
    press(page, "Release to students")


def test_an_essay_revised_after_feedback(live_server, page, course, instructor, uploads_folder):
    def visit(person, address):
        sign_in_as(page, live_server, person.user)
        page.goto(f"{live_server.url}/{address}")

    page.on("dialog", lambda dialog: dialog.accept())
    visit(instructor, f"courses/{course.pk}/")
    set_the_essay(page)
    look(page, "draft-overview")
    press(page, "Open for submissions")
    draft, revision = Assignment.objects.order_by("pk")
    first, second = (f"assignments/{one.pk}/" for one in (draft, revision))
    author, *others = students = list(course.enrolments.filter(role="student").order_by("pk"))

    visit(author, first)
    assert page.request.get(live_server.url + page.get_by_text("brief.txt").get_attribute("href")).text() == "Why?"
    look(page, "draft-hub")
    page.get_by_role("link", name="Hand in").click()
    page.get_by_label("Text").fill(DRAFT)
    press(page, "Hand in")
    for student in others:
        submit(draft, student, "Another draft.")
    visit(instructor, first)
    press(page, "Start reviewing now")
    reviewer = live(draft, submission__author=author)[0].reviewer
    visit(reviewer, first)
    follow(page, "Start reviewing")
    for _ in range(3):
        review_in_the_browser(page)
    visit(instructor, first)
    finish_and_release(page, draft, {one: n % 3 for n, one in enumerate(students)})
    visit(instructor, first)
    follow(page, "Essay: revision")
    press(page, "Open for submissions")
    look(page, "revision-overview")

    visit(author, first)
    look(page, "draft-released")
    follow(page, "Revise your work")
    expect(page.get_by_role("textbox", name="Text")).to_have_value(DRAFT)
    feedback = page.get_by_role("region", name="Feedback on your draft")
    expect(feedback.get_by_text(ADVICE)).to_have_count(3)
    expect(feedback.get_by_role("heading", name=reviewer.name)).to_be_visible()
    page.get_by_role("textbox", name="Text").fill(REVISION)
    page.get_by_label("What you changed").fill("I gave a source.")
    page.evaluate("scrollTo(0, 0)")
    look(page, "revising")
    press(page, "Hand in")
    revision.refresh_from_db()
    for student in others:
        submit(revision, student, "Another revision.")
    visit(instructor, second)
    press(page, "Start reviewing now")
    assert pairs(revision) == pairs(draft)

    visit(reviewer, reverse("review", args=[live(revision, reviewer=reviewer, submission__author=author)[0].pk])[1:])
    expect(page.get_by_text("I gave a source.")).to_be_visible()
    page.get_by_text("Changes since the draft").click()
    expect(page.locator(".changes ins")).to_have_text("A trial in two departments found")
    expect(page.locator(".changes del")).to_have_text("Everyone knows")
    page.get_by_text("What you said of the draft").click()
    look(page, "reviewing-a-revision")
    review_in_the_browser(page)
    visit(instructor, second)
    finish_and_release(page, revision, {one: 2 + n % 2 for n, one in enumerate(students)})
    visit(instructor, f"courses/{course.pk}/")
    follow(page, "Gradebook")
    look(page, "rounds-gradebook")

    visit(author, second)
    follow(page, "Grade and feedback")
    expect(page.locator(".grade")).to_have_text("75%")
    follow(page, "My marks")
    look(page, "rounds-my-marks")
    assert [one.text for one in author.submissions.order_by("pk")] == [DRAFT, REVISION]
    assert course.sheets.get(stage="released", assignment=None).marks.filter(payment__gt=0).count() > 4
