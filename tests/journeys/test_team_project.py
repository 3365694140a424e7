"""A team project with 6 teams of 4, from an empty course to its release."""

import pytest
from playwright.sync_api import expect

from peergrade.courses.actions.reviews.review_writing import submit_review
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import Assignment
from peergrade.courses.queries.reviews.answers import Choice
from peergrade.courses.queries.teams.membership import members_of
from tests.support.browser import look, sign_in_as
from tests.support.flow import answers_at, live
from tests.support.jobs import work
from tests.support.teams import grades_of, in_teams, received
from tests.support.visiting import follow, press


def make_teams(page):
    follow(page, "People")
    follow(page, "Add people")
    page.get_by_label("People, one to a line").fill(
        "\n".join(f"Student {n:02} <s{n:02}@example.edu>" for n in range(1, 25))
    )
    page.get_by_role("button", name="Add").click()
    follow(page, "Teams")
    look(page, "teams-empty")
    press(page, "Make the set")
    look(page, "team-set-empty")
    page.get_by_text("Paste a list").click()
    page.get_by_label("Students and their teams").fill("Owls: " + ", ".join(f"Student {n:02}" for n in range(1, 5)))
    press(page, "Save these teams")
    page.get_by_text("At random", exact=True).click()
    press(page, "Place 20 students at random")
    expect(page.locator(".team-cards > li")).to_have_count(6)
    look(page, "team-set")


def review_in_the_browser(page):
    follow(page, "Start reviewing")
    for _ in range(3):
        level = int(page.get_by_text("A report worth level").inner_text().strip()[-2])
        for criterion in page.locator("fieldset[data-criterion]").all():
            if levels := criterion.get_by_role("radio").all():
                levels[level].check()
            else:
                criterion.get_by_role("textbox").fill("Say more about the objection.")
        press(page, "Submit review")


def test_a_team_project_from_an_empty_course_to_its_release(live_server, page, course, instructor):
    def visit(person, address):
        sign_in_as(page, live_server, person.user)
        page.goto(address)

    page.on("dialog", lambda dialog: dialog.accept())
    visit(instructor, f"{live_server.url}/courses/{course.pk}/")
    make_teams(page)
    follow(page, "Assignments")
    page.get_by_role("link", name="New assignment").first.click()
    page.get_by_role("link", name="Team work").click()
    look(page, "new-team-assignment")
    page.get_by_label("Title").fill("Project")
    page.get_by_label("Rubric").select_option("essay")
    press(page, "Create the assignment")
    press(page, "Open for submissions")
    overview, assignment = page.url, Assignment.objects.get()
    teams = [list(members_of(team)) for team in assignment.team_set.teams.all()]
    assert [len(team) for team in teams] == [4] * 6

    for number, team in enumerate(teams):
        visit(team[number % 4], overview)
        page.get_by_role("link", name="Hand in").click()
        page.get_by_label("Text").fill(f"A report worth level {(number + 2) % 4}.")
        press(page, "Hand in")
    visit(instructor, overview)
    press(page, "Start reviewing now")
    assert received(assignment) == [12] * 6

    owls, idler = teams[0], teams[0][3]
    for member in owls:
        visit(member, overview)
        review_in_the_browser(page)
        page.goto(overview)
        page.get_by_role("link", name="Rate your teammates").first.click()
        for teammate in set(owls) - {member}:
            share = "Less than their share" if teammate == idler else "Their share"
            page.get_by_role("group", name=teammate.name).get_by_label(share, exact=True).check()
        if member == owls[0]:
            page.get_by_role("textbox", name=idler.name).fill("Missed most meetings.")
            look(page, "rate-teammates")
        press(page, "Save my ratings")
    expect(page.get_by_text("you, Student 01, Student 02 and Student 03")).to_be_visible()
    look(page, "team-hub")
    # The other teams' reviews go through the same action, without a browser.
    advice = {assignment.rubric.criteria.get(comment_only=True).pk: Choice(None, "Say more.")}
    for review in live(assignment, status="assigned"):
        submit_review(review, answers_at(assignment, int(review.submission.text[-2])) | advice, "")

    visit(instructor, overview)
    press(page, "Close reviewing now")
    work(slow=False)
    follow(page, "Teams")
    press(page, "Use the suggested factors for Owls")
    work(slow=False)
    page.reload()
    page.get_by_text("What they said of each other").first.click()
    expect(page.get_by_text("Missed most meetings.")).to_be_visible()
    look(page, "team-grades")
    follow(page, "Change the authors of Owls")
    look(page, "team-authors")
    page.goto(overview)
    follow(page, "Check and release")
    press(page, "Release to students")

    assert grades_of(assignment, owls) == pytest.approx([75 * 1.09] * 3 + [75 * 0.73])
    assert grades_of(assignment, teams[1]) == [100] * 4
    assert assignment.sheets.get(stage="released").marks.filter(payment__gt=0).count() > 12
    visit(idler, overview)
    follow(page, "Grade and feedback")
    expect(page.locator(".grade")).to_have_text("54.8%")
    look(page, "team-feedback")


def test_students_choose_their_teams(live_server, page, course, students):
    team_set, _ = in_teams(course, students[1:], [3, 2, 1], "Lab teams")
    forming.save_set(course, None, team_set, name=team_set.name, students_choose=True, most_members=3)
    sign_in_as(page, live_server, students[0].user)
    page.goto(f"{live_server.url}/courses/{course.pk}/")
    follow(page, "Lab teams")
    look(page, "choose-a-team")
    press(page, "Join Team 2")
    expect(page.get_by_role("heading", name="You are in Team 2")).to_be_visible()
