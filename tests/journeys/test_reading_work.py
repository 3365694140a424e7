import base64

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.submissions.work_display import parts_of
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.flow import live
from tests.support.office_files import docx, figure, heading, maths, paragraph, pptx, shape, table, zipped
from tests.support.reading import code_cell, notebook, shown_output
from tests.support.work_files import CODE, WORDS, pdf, picture


def work_of_every_type():
    formula = paragraph(maths("oMathPara", maths("oMath", maths("f", num="a", den=maths("sSup", e="10", sup="3")))))
    report = heading("Results") + paragraph("It falls &amp; settles.") + formula + table(["t", "4 s"]) + figure("a")
    plot = shown_output(image_png=base64.b64encode(picture()).decode())
    project = {"README.md": "# Lab\nRun `main.py`.", ".git/HEAD": "", "src/main.py": "import step1\n"}
    return {
        "report.docx": docx(report, {"word/a.png": picture()}, a=("image", "a.png")),
        "essay.pdf": pdf(pages=2),
        "project.zip": zipped(project | {f"src/step{n}.py": CODE for n in range(1, 10)}),
        "fit.ipynb": notebook({"cell_type": "markdown", "source": "# Fit\nWith $x^2$."}, code_cell("plot(1)", plot)),
        "talk.pptx": pptx(shape("Aims", role="title") + shape("One", "Two")),
        "board.jpg": picture("JPEG"),
    }


def test_work_of_every_type_is_read_in_the_page(live_server, page, taking_work, students):
    sign_in_as(page, live_server, students[0].user)
    page.goto(live_server.url + reverse("submit", args=[taking_work.pk]))
    files = [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in work_of_every_type().items()]
    page.get_by_label("Files", exact=True).set_input_files(files)
    page.get_by_label("Links").fill("https://example.edu/video")
    page.get_by_label("Text").fill("First <line>.\n  Second.")
    page.get_by_role("button", name="Hand in").click()
    expect(page.get_by_text("Not everything is as it was in essay.pdf, project.zip")).to_be_visible()
    look(page, "work-author")

    work = taking_work.submissions.get()
    builders.make_submissions(taking_work, students[1:8])
    phases.move_to(taking_work, None, "reviewing")
    review = live(taking_work, submission=work).first()
    sign_in_as(page, live_server, review.reviewer.user)
    page.goto(live_server.url + reverse("review", args=[review.pk]))
    in_the_page = page.locator("[data-part]").evaluate_all("all => all.map(one => [one.dataset.part, one.textContent])")
    assert in_the_page == [[key, part.text] for key, part in parts_of(work).items()]

    above, below = (page.locator(f"mfrac > :nth-child({n})").bounding_box() for n in (1, 2))
    assert above["y"] + above["height"] <= below["y"]

    sheet = page.locator("[data-label='essay.pdf, page 1']")
    sheet.get_by_text(WORDS).click(click_count=3)
    assert page.evaluate("getSelection().toString()").strip() == WORDS
    assert WORDS in sheet.aria_snapshot()
    width = sheet.bounding_box()["width"]
    page.get_by_role("group", name="View of essay.pdf").get_by_role("button", name="Zoom in").click()
    assert sheet.bounding_box()["width"] == pytest.approx(1.5 * width, abs=1)
    expect(sheet.get_by_role("img", name="Page 1")).to_have_js_property("naturalWidth", 2800)

    code = page.locator("[data-label='src/step9.py']")
    expect(code).to_be_hidden()
    page.get_by_role("link", name="step9.py").click()
    expect(code.locator("[data-line='2']")).to_be_in_viewport()

    page.get_by_role("group", name="View of board.jpg").get_by_role("button", name="Turn").click()
    turned = page.locator("[data-label='board.jpg']")
    assert turned.bounding_box() == pytest.approx(turned.locator("..").bounding_box(), abs=1)
    assert turned.bounding_box()["height"] == pytest.approx(600, abs=1)
    look(page, "work-reviewer")
