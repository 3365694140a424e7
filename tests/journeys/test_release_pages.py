"""A new instructor brings reviews and ten staff grades, and finds out what is safe to release."""

import numpy as np
import pytest
from django.urls import reverse

from benchmarks.grades import simulated
from peergrade.courses.queries.release.parts import parts_shown
from tests.support import builders
from tests.support.browser import look, sign_in_as
from tests.support.jobs import work


def upload(page, live_server, course, lines, kind):
    page.goto(f"{live_server.url}{reverse('files', args=[course.pk])}?kind={kind}")
    file = {"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
    page.set_input_files("[name=file]", file)
    press(page, "Import")
    if page.get_by_text("Nothing is saved yet").count():
        press(page, "Import")


def press(page, name, role="button"):
    """Then let the worker finish, as the page would wait for it to."""
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=role == "button").first.click()
    address = page.url
    page.goto("about:blank")
    work(slow=False)
    page.goto(address)


def from_files_to_release(page, live_server, instructor, reviews, staff, name):
    course = instructor.course
    sign_in_as(page, live_server, instructor.user)
    upload(page, live_server, course, reviews, "reviews")
    page.goto(live_server.url + reverse("release", args=[course.pk]))
    assert "These grades are unchecked" in page.inner_text("main")
    look(page, f"{name}-checklist-unchecked")

    upload(page, live_server, course, staff, "staff_grades")
    assert "within" in page.get_by_role("region", name="Can the peers' grades be trusted?").inner_text()
    look(page, f"{name}-import-verdict")
    press(page, "Yes, a random sample")
    assert page.locator(".calibration circle").count() == 10
    look(page, f"{name}-correction")
    press(page, "Apply the correction")
    press(page, "Go to the release checklist", "link")
    assert "Corrected by 10 random checks" in page.inner_text("main")
    look(page, f"{name}-checklist")
    page.get_by_role("checkbox", name="Grades").check()
    page.get_by_role("checkbox", name="Reviewing marks").uncheck()
    press(page, "Release to students")
    look(page, f"{name}-released")
    assignment = course.assignments.get()
    assert list(parts_shown(assignment)) == ["feedback", "grades"]
    return assignment


@pytest.mark.django_db(transaction=True)
def test_with_a_simulated_class(live_server, page, course, instructor):
    students, found = builders.make_students(course, 30), simulated(np.random.default_rng(1), 30)
    table = found.peers
    reviews = ["reviewer,author,criterion,score"] + [
        f"{students[who].email},{students[what].email},Part {part + 1},{level}"
        for who, what, part, level in zip(table.reviewer, table.submission, table.criterion, table.level, strict=True)
    ]
    staff = ["author,score"] + [f"{students[n].email},{found.staff[n]}%" for n in range(10)]
    assignment = from_files_to_release(page, live_server, instructor, reviews, staff, "simulated")
    page.goto(live_server.url + reverse("grades", args=[assignment.pk]))
    look(page, "grades-with-margins")

    sign_in_as(page, live_server, students[20].user)
    page.goto(live_server.url + reverse("my-assignment", args=[assignment.pk]))
    page.get_by_role("link", name="Grade and feedback").click()
    assert "Correction to the staff's scale" in page.inner_text("main")
    look(page, "corrected-grade")


@pytest.mark.django_db(transaction=True)
def test_with_a_real_class(live_server, page, instructor, shared_data):
    reviews, (headings, *grades) = (
        (shared_data / f"auckland_{name}.csv").read_text().splitlines() for name in ("reports", "staff")
    )
    ten = np.random.default_rng(0).choice(sorted({line.split(",")[2] for line in reviews[1:]}), 10, replace=False)
    staff = [headings, *(line for line in grades if line.split(",")[1] in ten)]
    from_files_to_release(page, live_server, instructor, reviews, staff, "real")
