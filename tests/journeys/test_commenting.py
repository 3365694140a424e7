import base64

from django.urls import reverse
from playwright.sync_api import expect

from peergrade.courses.actions.assignments import phases
from peergrade.courses.models import Criterion
from tests.support import builders
from tests.support.browser import PHONE, WIDE, look, sign_in_as
from tests.support.flow import close_and_release, finish, live
from tests.support.office_files import docx, heading, maths, paragraph, zipped
from tests.support.reading import code_cell, notebook, shown_output
from tests.support.visiting import press
from tests.support.work_files import CODE, WORDS, pdf, picture


def four_files():
    formula = paragraph(maths("oMathPara", maths("oMath", maths("f", num="a", den=maths("sSup", e="10", sup="3")))))
    filler = paragraph("We timed the pendulum over twenty swings, and did so again for each length of string.") * 12
    report = heading("Results") + filler + paragraph("It falls. It settles. It falls.") + formula
    plot = shown_output(image_png=base64.b64encode(picture()).decode())
    files = {
        "report.docx": docx(report),
        "essay.pdf": pdf(pages=2),
        "project.zip": zipped({"README.md": "# Lab", "src/stats.py": CODE}),
        "fit.ipynb": notebook({"cell_type": "markdown", "source": "# Fit\nWith $x^2$."}, code_cell("plot(1)", plot)),
    }
    return [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]


def write(page, words, criterion=None, how="click"):
    getattr(page.get_by_role("button", name="Comment here"), how)()
    page.get_by_label("Your comment here").fill(words)
    if criterion:
        page.get_by_label("For a criterion").select_option(label=criterion)
    getattr(page.get_by_role("button", name="Done"), how)()


def choose_levels(page):
    for level in page.get_by_role("radio", name="Good").all():
        level.check()


def places(review):
    review.refresh_from_db()
    return [(one["place"], one["quote"], one["occurrence"]) for one in review.inline_comments or ()]


def by_mouse_and_keys(page, review):
    page.locator(".part mfrac").click()
    page.get_by_role("button", name="Comment here").click()
    page.get_by_label("Your comment here").fill("Should this be $10^6$?")
    page.get_by_role("dialog").get_by_role("button", name="Preview").click()
    expect(page.get_by_role("dialog").locator(".preview msup")).to_be_visible()
    look(page, "comment-writing")
    page.get_by_role("button", name="Done").click()

    page.locator("[data-label='essay.pdf, page 2']").get_by_text(WORDS).click(click_count=3)
    write(page, "Give a source for this.", "Advice")
    expect(page.get_by_text("Draft saved")).to_be_visible()

    page.context.set_offline(True)
    page.get_by_role("button", name="Choose with the keyboard").press("Enter")
    for key in [*["ArrowDown"] * 15, "Enter"]:
        page.keyboard.press(key)
    page.keyboard.type("You said this already.")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("button", name="Comment here")).to_be_focused()
    expect(page.get_by_text("No connection. Your work is kept on this device.")).to_be_visible()
    assert len(places(review)) == 2
    address = page.url
    page.goto("about:blank")
    page.context.set_offline(False)
    page.goto(address)
    expect(page.get_by_role("note").filter(has_text="You said this already.")).to_be_visible()
    expect(page.get_by_text("Draft saved")).to_be_visible()
    assert places(review) == [
        ("report.docx", "It falls.", 1),
        ("report.docx", "a103", 0),
        ("essay.pdf, page 2", WORDS, 0),
    ]

    choose_levels(page)
    expect(page.get_by_text("3 of 3 answered")).to_be_visible()
    page.get_by_text("Add a note for staff alone").click()
    page.get_by_label("Note for the course staff").fill("The second page looks copied.")
    page.get_by_role("button", name="essay.pdf, page 2").click()
    look(page, "comment-review")
    press(page, "Submit review")


def by_touch(page, review):
    page.locator("[data-label='src/stats.py'] [data-line='2']").tap()
    write(page, "An empty list breaks `len(values)`.", "Advice", "tap")
    page.locator(".part.cell img").tap()
    write(page, "Label the axes.", how="tap")
    page.locator("[data-label='essay.pdf, page 1']").tap(position={"x": 100, "y": 200})
    write(page, "A slip.", how="tap")
    page.get_by_role("note").filter(has_text="A slip.").get_by_role("button", name="Edit").tap()
    page.get_by_role("button", name="Delete").tap()
    page.locator("[data-label='essay.pdf, page 1']").tap(position={"x": 170, "y": 220})
    write(page, "A figure would fit here.", how="tap")
    page.get_by_role("button", name="Your review").tap()
    choose_levels(page)
    press(page, "Submit review")
    assert [place for place, _, _ in places(review)] == [
        "essay.pdf, page 1",
        "src/stats.py, line 2",
        "fit.ipynb, cell 2, picture 1",
    ]
    assert [one["x"] for one in review.inline_comments] == [50, None, 50]


def test_four_kinds_of_file_go_from_hand_in_through_comments_to_their_author(
    live_server, browser, page, taking_work, students, instructor
):
    def visit(page, person, route, pk):
        sign_in_as(page, live_server, person.user)
        page.goto(live_server.url + reverse(route, args=[pk]))

    Criterion.objects.create(rubric=taking_work.rubric, name="Advice", position=2, comment_only=True)
    visit(page, students[0], "submit", taking_work.pk)
    page.get_by_label("Files", exact=True).set_input_files(four_files())
    press(page, "Hand in")
    work = taking_work.submissions.get()
    builders.make_submissions(taking_work, students[1:8])
    phases.move_to(taking_work, None, "reviewing")
    first, second, _ = live(taking_work, submission=work)

    visit(page, first.reviewer, "review", first.pk)
    by_mouse_and_keys(page, first)
    with browser.new_context(viewport=PHONE, has_touch=True, is_mobile=True) as phone:
        visit(phone.new_page(), second.reviewer, "review", second.pk)
        by_touch(phone.pages[0], second)
    finish(live(taking_work, status="assigned"))

    visit(page, instructor, "staff-grade", work.pk)
    page.locator(".part").get_by_text("Results").dblclick(position={"x": 20, "y": 10})
    write(page, "Start with what you found.")
    choose_levels(page)
    press(page, "Save and compare")
    expect(page.get_by_role("note")).to_have_count(7)
    expect(page.get_by_text("The second page looks copied.")).to_be_visible()
    look(page, "comment-staff")
    close_and_release(taking_work)

    for size in (PHONE, WIDE):
        page.set_viewport_size(size)
        visit(page, students[0], "my-feedback", taking_work.pk)
        notes = page.get_by_role("note")
        expect(notes).to_have_count(7)
        assert notes.first.bounding_box()["y"] < 350
        assert page.evaluate("scrollY") == 0
        for number, note in enumerate(notes.all(), 1):
            expect(page.get_by_text(f"Comment {number} of 7")).to_be_visible()
            expect(note).to_be_in_viewport(ratio=0.9)
            page.get_by_role("button", name="Next").click()
    expect(
        page.locator(".part mfrac").first.locator("xpath=following::*[@role='note'][1]//*[@class='prose']")
    ).to_have_text("Should this be 106?")
    expect(page.locator("[data-line='2'] + [role=note] code")).to_have_text("len(values)")
    tops = [page.locator(part).bounding_box()["y"] for part in (".commented-work", "#rubric", "#grade")]
    assert tops == sorted(tops)
    assert "looks copied" not in page.content()
    look(page, "comment-feedback")


def test_markdown_is_previewed_and_plain_text_takes_comments_too(live_server, page, taking_work, students, instructor):
    def preview(box):
        box.fill("So 2*3*4 is $x^2$.")
        control = box.locator("xpath=following::*[@class='preview'][1]")
        control.get_by_role("button", name="Preview").click()
        expect(control.locator(".prose")).to_have_text("So 2*3*4 is x2.")
        expect(control.locator("msup")).to_be_visible()

    sign_in_as(page, live_server, instructor.user)
    for route, pk in (("assignment-edit", taking_work.pk), ("rubric-edit", taking_work.rubric_id)):
        page.goto(live_server.url + reverse(route, args=[pk]))
        preview(page.locator("[data-markdown]").last)
        look(page, f"preview-{route}")
    sign_in_as(page, live_server, students[0].user)
    page.goto(live_server.url + reverse("submit", args=[taking_work.pk]))
    preview(page.get_by_label("Text"))
    look(page, "preview-work")
    typed = "  Cats 🐈 sleep. *Cats* hunt.\n\nDogs do not."
    page.get_by_label("Text").fill(typed)
    page.get_by_label("Format it as Markdown").uncheck()
    press(page, "Hand in")

    builders.make_submissions(taking_work, students[1:8])
    phases.move_to(taking_work, None, "reviewing")
    review = live(taking_work, submission__author=students[0]).first()
    sign_in_as(page, live_server, review.reviewer.user)
    page.goto(live_server.url + reverse("review", args=[review.pk]))
    assert page.locator(".part").text_content() == typed
    page.get_by_role("button", name="Choose with the keyboard").press("Enter")
    page.keyboard.press("Shift+ArrowRight")
    write(page, "Which?")
    expect(page.get_by_text("Draft saved")).to_be_visible()
    assert places(review) == [("Typed text", "Cats 🐈 sleep. *Cats* hunt.", 0)]
    page.reload()
    assert page.get_by_role("note").evaluate("note => note.nextSibling.data") == "\nDogs do not."
    look(page, "comment-plain")
