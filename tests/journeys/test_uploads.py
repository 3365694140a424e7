"""Dropping files on a page, and sending them with and without script."""

import base64
import os

from django.urls import reverse
from playwright.sync_api import expect

from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.visiting import press


def drop(page, files):
    dragged = page.evaluate_handle(
        """files => {
            const dragged = new DataTransfer();
            for (const [name, text] of Object.entries(files)) dragged.items.add(new File([text], name));
            return dragged;
        }""",
        files,
    )
    page.dispatch_event("h1", "drop", {"dataTransfer": dragged})


def test_dropped_work_survives_a_refusal_and_a_stop(live_server, page, course, students):
    assignment = builders.make_assignment(course, phase="submitting")
    sign_in_as(page, live_server, students[0].user)
    page.goto(live_server.url + reverse("submit", args=[assignment.pk]))
    drop(page, {"essay.txt": "An earlier draft.", "<b>notes.pdf": "Not a PDF."})
    drop(page, {"essay.txt": "The final draft."})
    page.get_by_role("button", name="Hand in").click()
    expect(page.get_by_role("alert")).to_contain_text("<b>notes.pdf")
    expect(page.get_by_role("alert")).not_to_contain_text("choose your files again")
    look(page, "upload-refused")
    page.get_by_role("button", name="Remove <b>notes.pdf").click()

    drop(page, {"long.txt": base64.b64encode(os.urandom(1_500_000)).decode()})
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 10_000}
    network.send("Network.emulateNetworkConditions", slow)
    page.get_by_role("button", name="Hand in").click()
    expect(page.get_by_text("KB of 1.9 MB")).to_be_visible(timeout=60_000)
    assert 0 < page.get_by_role("progressbar").evaluate("bar => bar.value") < 1
    look(page, "upload-under-way")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("alert")).to_contain_text("You stopped the upload")
    assert not assignment.submissions.exists()

    network.send("Network.emulateNetworkConditions", slow | {"uploadThroughput": -1})
    page.get_by_role("button", name="Remove long.txt").click()
    press(page, "Hand in")
    expect(page.get_by_text("Your work is in.")).to_be_visible()
    expect(page.get_by_text("The final draft.")).to_be_visible()
    assert [file.original_name for file in assignment.submissions.get().files.all()] == ["essay.txt"]


def test_an_import_is_dropped_or_sent_without_script(live_server, browser, page, course, instructor):
    address, text = live_server.url + reverse("files", args=[course.pk]), "reviewer,submission,score\na,b,1\nb,a,2\n"
    sign_in_as(page, live_server, instructor.user)
    page.goto(address)
    drop(page, {"dropped.csv": text})
    look(page, "import-dropped")
    press(page, "Preview first")
    expect(page.get_by_text("Nothing is saved yet")).to_be_visible()

    with browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        sign_in_as(plain, live_server, instructor.user)
        plain.goto(address)
        expect(plain.get_by_text("anywhere on this page")).to_have_count(0)
        plain.set_input_files("[name=file]", {"name": "chosen.csv", "mimeType": "text/csv", "buffer": text.encode()})
        press(plain, "Preview first")
    assert {one.file_name for one in course.imports.all()} == {"dropped.csv", "chosen.csv"}


def test_dropped_attachments_survive_a_refused_setting(live_server, page, course, instructor):
    assignment = builders.make_assignment(course)
    sign_in_as(page, live_server, instructor.user)
    page.goto(live_server.url + reverse("assignment-edit", args=[assignment.pk]))
    drop(page, {"brief.txt": "Read this first."})
    page.get_by_label("Title").fill(" ")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Title: ")
    assert not assignment.attachments.exists()
    page.get_by_label("Title").fill("Essay 1")
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert [file.name for file in assignment.attachments.all()] == ["brief.txt"]
