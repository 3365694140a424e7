from django.urls import reverse
from playwright.sync_api import expect

from peergrade.accounts.actions import create_instructor
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.rubrics.specs import spec_of
from tests.support import builders
from tests.support.browser import PHONE, look, sign_in_as
from tests.support.jobs import work


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).press("Enter")


def test_a_new_instructor_sets_up_a_course_by_keyboard(live_server, page):
    sign_in_as(page, live_server, create_instructor("instructor@example.edu", "Instructor"))
    page.goto(live_server.url + reverse("course-new"))
    page.get_by_label("Name").fill("Writing 101")
    page.get_by_label("Time zone").select_option("Asia/Kolkata")
    press(page, "Create the course")

    tabs = page.get_by_role("navigation", name="Course")
    tabs.get_by_role("link", name="People").click()
    page.get_by_role("link", name="Add people").click()
    page.get_by_label("People, one to a line").fill("Student 01 <s1@example.edu>\nStudent 02, S0002, s2@example.edu")
    press(page, "Add them")
    expect(page.get_by_role("status")).to_have_text("Added 2 people. Sending 2 invitations.")
    press(page, "Make a join link")
    expect(page.locator("#join-link")).to_be_visible()
    look(page, "people")

    tabs.get_by_role("link", name="Rubrics").click()
    page.get_by_role("link", name="Lab report").click()
    method, results, added = (page.get_by_role("group", name=f"Criterion {n}", exact=True) for n in (1, 2, 5))
    press(method, "Add a level")
    page.keyboard.type("With ease")
    press(method.get_by_role("group", name="Level 4"), "Move level earlier")
    press(results, "Remove")
    press(page, "Undo")
    press(results.get_by_role("group", name="Level 2"), "Remove level")
    press(page, "Add a criterion")
    page.keyboard.type("Method")
    added.get_by_label("Answered with").select_option("kinds")
    for number, name in enumerate(("Trial", "Survey", "Model")):
        added.get_by_role("textbox", name="Level", exact=True).nth(number).fill(name)
    press(added, "Move up")
    expect(page.get_by_text("Out of 16")).to_be_visible()
    press(page, "Save the rubric")
    expect(page.get_by_role("alert")).to_contain_text("Two criteria are called “Method”")
    look(page, "rubric-editor")
    page.locator("[aria-invalid]").fill("Kind of study")
    press(page, "Save the rubric")

    page.get_by_role("link", name="Use in a new assignment").click()
    page.get_by_label("Title").fill("Pendulum")
    page.get_by_label("Work is due").fill("2090-03-10T23:59")
    look(page, "assignment-new")
    press(page, "Create the assignment")
    expect(page.get_by_text("The assignment is created.")).to_be_visible()

    assignment = Assignment.objects.get()
    first, second, _, fourth, fifth = spec_of(assignment.rubric).criteria
    assert [(level.name, level.points) for level in first.levels][2:] == [("With ease", 3), ("Yes", 4)]
    assert [level.name for level in second.levels] == ["Incomplete", "Complete"]
    assert (fourth.name, fourth.ordered, fifth.comment_only) == ("Kind of study", False, True)
    assert assignment.submit_due.isoformat() == "2090-03-10T18:29:00+00:00"


def test_the_pages_of_a_running_course_are_accessible_and_fit_a_phone(
    live_server, page, course, instructor, students, scored
):
    release([scored], instructor)
    builders.reviewed_assignment(course, students[2:], "Essay 2", seed=1)
    work(slow=False)
    student, review = students[0], scored.assessments.filter(submission__author=students[0]).first()
    review.answers.update(comment="A comment that its reader found insulting.")
    answered = appealing.file_appeal(student, scored, kind="grade", text="One reviewer missed my second page.")
    appealing.decide_appeal(answered, instructor, answer="You are right. I have graded it myself.", value=80)
    waiting = appealing.file_appeal(student, scored, kind="mark", text="I reviewed with care.")
    appealing.report_comment(review, student, "This is about me, not my essay.")
    unlinked = Enrolment.objects.create(course=course, external_id="r17")

    for person, name, pk, query in (
        (instructor, "gradebook", course.pk, "marks"),
        (instructor, "appeals", course.pk, "reports"),
        (instructor, "appeal", waiting.pk, ""),
        (instructor, "override", student.pk, ""),
        (instructor, "audit-log", course.pk, ""),
        (instructor, "person", unlinked.pk, ""),
        (student, "appeal-new", scored.pk, ""),
    ):
        sign_in_as(page, live_server, person.user)
        assert page.goto(f"{live_server.url}{reverse(name, args=[pk])}?show={query}").ok
        look(page, name)


def test_on_a_phone_one_button_chooses_what_a_list_shows(live_server, page, course, instructor, students):
    sign_in_as(page, live_server, instructor.user)
    page.set_viewport_size(PHONE)
    page.goto(live_server.url + reverse("people", args=[course.pk]))
    expect(page.get_by_role("link", name="Staff (1)")).to_be_hidden()
    page.get_by_role("button", name="Students (20)").click()
    page.get_by_role("link", name="Staff (1)").click()
    expect(page.get_by_role("button", name="Staff (1)")).to_have_attribute("aria-expanded", "false")
    expect(page.get_by_role("rowheader")).to_have_count(1)
