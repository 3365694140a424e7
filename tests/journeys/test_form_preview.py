import csv
import io

import pytest
from django.urls import reverse

from tests.exchange import sheets
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.visiting import press


@pytest.mark.django_db(transaction=True)
def test_staff_read_the_preview_settle_a_doubt_and_correct_a_class_list(live_server, page, course, instructor):
    def upload(rows, kind="reviews"):
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        page.goto(live_server.url + reverse("files", args=[course.pk]) + f"?kind={kind}")
        page.set_input_files(
            "[name=file]", {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.getvalue().encode()}
        )
        press(page, "Import")

    builders.make_students(course, 6)
    sign_in_as(page, live_server, instructor.user)
    upload(sheets.blocks(sheets.simulated(), "numbered"))
    page.get_by_text("Student 01 gave Student 02").wait_for()
    look(page, "form-preview")

    upload(sheets.matrix(sheets.simulated(), ""))
    look(page, "form-doubt")
    page.get_by_label("I have checked").check()
    page.get_by_role("button", name="Check again").click()
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_text("The reviews are in").wait_for()

    upload([["Person", "Email", "Seat", "Team"], ["Student 07", sheets.address(6), "A17", "Oak"]], "roster")
    page.get_by_label("Seat").select_option("id")
    look(page, "class-list-preview")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("link", name="See the class").wait_for()
    assert course.enrolments.get(external_id="A17").name == "Student 07"
