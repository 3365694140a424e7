"""Twelve sections of fifty, each with its own assistant, from an empty course to release."""

import re

import numpy as np
from playwright.sync_api import expect

from mechanisms.core.simulate import World
from peergrade.accounts.models import User
from peergrade.courses.models import Assignment
from tests.support import builders
from tests.support.api import Api
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work
from tests.support.visiting import follow, press

SECTIONS, SIZE = 12, 50
WORLD = World([1, 1, 1], 0.6)


def section_of(key):
    return int(key[1:]) // SIZE + 1


def enrol(api, course):
    students = [
        {"external_id": f"S{n:03}", "name": f"Student {n:03}", "email": f"s{n:03}@example.edu"}
        | {"section": f"Section {n // SIZE + 1}"}
        for n in range(SECTIONS * SIZE)
    ]
    assistants = [
        {"name": f"Assistant {n:02}", "email": f"a{n}@example.edu", "role": "assistant", "section": f"Section {n}"}
        for n in range(1, SECTIONS + 1)
    ]
    api.post(f"courses/{course}/enrolments/", items=students + assistants)
    return [one["external_id"] for one in students]


def review(api, assignment):
    """Sections differ in strength. Every tenth student gives their section's usual level without reading."""
    rng, path = np.random.default_rng(0), f"assignments/{assignment}/"
    authors = {row["key"]: row["author"] for row in api.rows(f"{path}submissions/", limit=1000)}
    pairs = api.rows(f"{path}allocations/", limit=1000)
    assert len(pairs) == 3 * SECTIONS * SIZE
    assert all(section_of(pair["reviewer"]) == section_of(authors[pair["submission"]]) for pair in pairs)
    strength, quality = (
        np.linspace(-1.2, 1.2, SECTIONS),
        dict(zip(authors, rng.normal(size=(len(authors), 2)), strict=True)),
    )
    items = []
    for pair in pairs:
        usual = np.full(2, strength[section_of(pair["reviewer"]) - 1])
        is_lazy = pair["reviewer"].endswith("0")
        levels = WORLD.level_of(usual) if is_lazy else WORLD.observe(usual + quality[pair["submission"]], rng)
        answers = [
            {"criterion": name, "level": builders.LEVEL_NAMES[n]}
            for name, n in zip(("Ideas", "Style"), levels, strict=True)
        ]
        items.append({"reviewer": pair["reviewer"], "submission": pair["submission"], "answers": answers})
    for first in range(0, len(items), 900):
        api.post(f"{path}assessments/", items=items[first : first + 900])


def test_twelve_sections_with_their_own_assistants(live_server, page, instructor):
    api = Api(instructor)
    course = api.post("courses/", 201, name="Biology 101")["id"]
    home = f"{live_server.url}/courses/{course}/"
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in_as(page, live_server, instructor.user)
    page.goto(f"{home}sections/")
    look(page, "sections-empty")
    students = enrol(api, course)
    page.reload()
    press(page, "Limit all to their sections")
    look(page, "sections")
    follow(page, "Edit Section 2")
    expect(page.get_by_label("Assistant 02")).to_be_checked()
    look(page, "section")

    rubric = builders.make_rubric(instructor.user.enrolments.get(course=course).course)
    settings = {"rubric": rubric.pk, "reviews_per_student": 3, "review_due": "2100-01-08T12:00:00Z"}
    assignment = api.post(f"courses/{course}/assignments/", 201, title="Lab report", within_sections=True, **settings)[
        "id"
    ]
    overview = f"{live_server.url}/assignments/{assignment}/"
    page.goto(f"{overview}settings/")
    expect(page.get_by_label("Reviews stay within sections")).to_be_checked()
    follow(page, "Deadlines by section")
    page.get_by_label("Reviews are due for Section 12").fill("2100-01-10T12:00")
    press(page, "Save the deadlines")
    look(page, "section-dates")
    page.goto(overview)
    press(page, "Open for submissions")
    builders.make_submissions(
        Assignment.objects.get(pk=assignment), rubric.course.enrolments.filter(external_id__in=students[3:])
    )

    sign_in_as(page, live_server, User.objects.get(email="a1@example.edu"))
    page.goto(f"{overview}progress/")
    look(page, "progress-limited")
    press(page, "Remind these 3 students")
    expect(page.get_by_text("Reminded 3 students.")).to_be_visible()
    api.post(
        f"assignments/{assignment}/submissions/", items=[{"author": key, "text": "A report."} for key in students[:3]]
    )

    sign_in_as(page, live_server, instructor.user)
    page.goto(overview)
    press(page, "Start reviewing now")
    review(api, assignment)
    page.goto(overview)
    press(page, "Close reviewing now")
    work(slow=False)
    paid = {row["reviewer"]: row["payment"] for row in api.rows(f"courses/{course}/payments/", limit=1000)}
    lazy = np.mean([paid.pop(key) for key in students[::10]])
    assert abs(lazy) < 0.04 < 0.1 < np.mean(list(paid.values()))
    page.goto(f"{overview}payments/")
    with page.expect_navigation():
        page.get_by_label("Section", exact=True).select_option("Section 1")
    assert sorted(re.findall(r"Student (\d+)", page.locator("main").inner_text())) == [
        key[1:] for key in students[:SIZE]
    ]
    look(page, "payments-of-a-section")
    page.goto(f"{home}release/")
    press(page, "Release to students")

    sign_in_as(page, live_server, User.objects.get(email="a12@example.edu"))
    page.goto(f"{home}gradebook/")
    theirs = [key[1:] for key in students[-SIZE:]]
    assert re.findall(r"Student (\d+)", page.locator("main").inner_text()) == theirs
    assert re.findall(r"Student (\d+)", page.request.get(f"{home}export/?file=canvas.csv").text()) == theirs
    sign_in_as(page, live_server, User.objects.get(email="s599@example.edu"))
    page.goto(f"{overview}my-feedback/")
    expect(page.locator(".grade")).to_contain_text("%")
