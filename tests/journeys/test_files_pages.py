import pytest
from django.urls import reverse

from peergrade.exchange import limits
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


@pytest.mark.django_db(transaction=True)
def test_a_form_is_corrected_imported_exported_and_undone(live_server, page, course, instructor, tmp_path):
    builders.make_students(course, 8)
    lines = ["Timestamp,Email Address,Whose work are you reviewing?,Rate it [Aim],Rate it [Data],Comments"]
    lines += [
        f"1/5/2026,student{who + 1:02}@example.edu,Student {what % 8 + 1:02},{aim},{what % 3},Thank you for this"
        for who in range(8)
        for what, aim in zip(range(who + 1, who + 4), ["Poor", "Good", "Fair"], strict=True)
    ]
    text = "\n".join(lines).replace("Student 02", "Studnet 02", 1).replace(",Good,", ",,", 1)
    sign_in_as(page, live_server, instructor.user)
    page.goto(live_server.url + reverse("files", args=[course.pk]))
    look(page, "files-empty")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(limits.MAX_BYTES + 1)
    page.set_input_files("[name=file]", huge.name)
    assert "larger than" in page.eval_on_selector("[name=file]", "input => input.validationMessage")
    page.set_input_files("[name=file]", {"name": "responses.csv", "mimeType": "text/csv", "buffer": text.encode()})
    with page.expect_navigation():
        page.get_by_role("button", name="Import", exact=True).click()
    assert "Row 3" in page.get_by_role("alert").inner_text()
    look(page, "import-refused")
    page.get_by_label("Leave out blank").check()
    page.get_by_role("button", name="Check again").click()
    page.get_by_label("Studnet 02").fill("Student 02")
    look(page, "import-preview")
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_text("The reviews are in").wait_for()
    look(page, "import-done")
    assert course.enrolments.count() == 9
    work(slow=False)

    page.get_by_role("link", name="Import and export").click()
    look(page, "files-full")
    with page.expect_download() as download:
        page.get_by_role("button", name="Moodle gradebook as CSV").click()
    assert download.value.path().read_text().count("@example.edu") == 8
    page.get_by_role("link", name="responses.csv").click()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Undo this import").click()
    page.get_by_text("was undone").wait_for()
    assert not course.assignments.exists()
