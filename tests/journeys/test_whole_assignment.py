"""An empty site with real workers, driven through its pages alone."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.support.site import running_site, wait_for
from tests.support.visiting import PASSWORD, accept_invitation, follow, press, sign_in, wait_until_shown

NUMBERS = range(1, 9)
REVIEWS_EACH = 3
TOP_LEVEL = 3


def email(number):
    return f"student{number:02}@example.edu"


def set_up_course(page, site):
    page.goto(site.url)
    page.get_by_label("Name").fill("Instructor")
    page.get_by_label("Email").fill("instructor@example.edu")
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Create my account")
    follow(page, "New course")
    page.get_by_label("Name").fill("Writing 101")
    press(page, "Create the course")

    follow(page, "Import and export")
    roster = "Name,Email\n" + "".join(f"Student {number:02},{email(number)}\n" for number in NUMBERS)
    page.get_by_label("What is in the file?").select_option("Class list")
    page.set_input_files("[name=file]", {"name": "class.csv", "mimeType": "text/csv", "buffer": roster.encode()})
    press(page, "Import")
    expect(page.get_by_text("Nothing is saved yet")).to_be_visible()
    press(page, "Import")
    follow(page, "People")
    press(page, "Email the invitations")

    follow(page, "Rubrics")
    page.get_by_role("link", name="Essay").click()
    press(page, "Save the rubric")
    follow(page, "Use in a new assignment")
    page.get_by_label("Title").fill("Essay 1")
    page.get_by_label("Reviews per student").fill(str(REVIEWS_EACH))
    press(page, "Create the assignment")
    press(page, "Open for submissions")
    return page.url


def hand_in(page, site, number):
    accept_invitation(page, site, email(number))
    page.goto(site.url)
    page.get_by_role("link", name="hand in your work").click()
    page.get_by_role("link", name="Hand in").click()
    page.get_by_label("Text").fill(f"An essay worth level {number % 4}.")
    press(page, "Hand in")
    expect(page.get_by_text("Your work is in.")).to_be_visible()


def fill_in_rubric(page, level):
    for criterion in page.locator("fieldset[data-criterion]").all():
        if levels := criterion.get_by_role("radio").all():
            levels[level].check()
        else:
            criterion.get_by_role("textbox").fill("Say more about the objection.")


def review_honestly(page, site, number):
    sign_in(page, site, email(number))
    page.get_by_role("link", name=f"{REVIEWS_EACH} reviews").click()
    follow(page, "Start reviewing")
    for _ in range(REVIEWS_EACH):
        level = int(page.get_by_text("An essay worth level").inner_text().strip()[-2])
        fill_in_rubric(page, level)
        page.get_by_label("Overall comment").fill(f"I read this as level {level}.")
        press(page, "Submit review")
        expect(page.get_by_text("Review submitted.")).to_be_visible()


def payments(page, export):
    rows = csv.DictReader(io.StringIO(page.request.get(export).text()))
    return [float(row["payment"]) for row in rows if row["payment"]]


@pytest.mark.whole_site
def test_from_an_empty_site_to_an_answered_appeal(page, tmp_path):
    page.on("dialog", lambda dialog: dialog.accept())
    with running_site(tmp_path, migrated=False, DJANGO_SETTINGS_MODULE="tests.support.site_settings") as site:
        overview = set_up_course(page, site)
        for number in NUMBERS:
            hand_in(page, site, number)
        sign_in(page, site, "instructor@example.edu")
        page.goto(overview)
        press(page, "Start reviewing now")
        for number in NUMBERS:
            review_honestly(page, site, number)

        # Nobody asks for scoring: enough reviews have arrived.
        sign_in(page, site, "instructor@example.edu")
        wait_until_shown(page, f"{overview}payments/", "Download CSV")
        export = site.url + page.get_by_role("link", name="Download CSV").get_attribute("href")
        wait_for(lambda: len(payments(page, export)) == len(NUMBERS), "everyone's payment")
        assert sum(payments(page, export)) > 0

        follow(page, "Spot checks")
        with page.expect_navigation():
            page.get_by_role("button", name="Grade these").first.click()
        fill_in_rubric(page, TOP_LEVEL)
        press(page, "Save and compare")
        checked = next(number for number in NUMBERS if f"Student {number:02}" in page.locator("h1").inner_text())
        page.goto(overview)
        press(page, "Close reviewing now")
        release_page = site.url + page.get_by_role("link", name="Check and release").get_attribute("href")
        wait_until_shown(page, release_page, r'name="marks"\s+value="\d+"\s+checked')

        sign_in(page, site, email(checked))
        assert page.goto(f"{overview}my-feedback/").status == 404
        sign_in(page, site, "instructor@example.edu")
        page.goto(release_page)
        page.get_by_role("checkbox", name="Grades").check()
        press(page, "Release to students")

        sign_in(page, site, email(checked))
        follow(page, "Essay 1")
        follow(page, "Grade and feedback")
        expect(page.locator(".grade")).to_have_text("100%")
        expect(page.get_by_text(f"I read this as level {checked % 4}.")).to_have_count(REVIEWS_EACH)
        page.goto(overview)
        follow(page, "Appeal")
        page.get_by_role("radio", name="mark").check()
        page.get_by_label("Why?").fill("I read every essay with care.")
        press(page, "Send the appeal")

        sign_in(page, site, "instructor@example.edu")
        page.goto(overview)
        follow(page, "Course")
        follow(page, "Appeals")
        page.locator("main a[href^='/appeals/']").click()
        page.get_by_label("Your answer").fill("So you did.")
        page.get_by_label("New result").fill("97")
        press(page, "Send the answer")

        sign_in(page, site, email(checked))
        page.goto(overview)
        follow(page, "Reviewing mark")
        expect(page.locator(".big")).to_contain_text("97")
        expect(page.get_by_text("So you did.")).to_be_visible()
        assert "Traceback" not in site.output()
