"""Every page that a student can reach by links is read, with its headers, its files and their emails."""

import re
from html import unescape

import pytest
from django.urls import reverse

from peergrade.courses.actions.allocation import reminders
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.reviews import problems, ratings, review_writing
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.models import Assignment, Submission
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import answers_at, close_and_release, emails_to, finish, live
from tests.support.jobs import work
from tests.support.rounds import revision_of
from tests.support.work_files import CODE, pdf, upload

# Long enough not to turn up by chance, and unlike every other id on the site.
PERSON_IDS, WORK_IDS = 7_340_000, 8_450_000


def read_all(client):
    """By address, everything that the site sends to someone who follows every link."""
    seen, waiting = {}, ["/"]
    while waiting:
        url = waiting.pop()
        if url in seen:
            continue
        response = client.get(url)
        assert response.status_code in (200, 302), f"a link leads to {url}, which answers {response.status_code}"
        body = response.getvalue().decode(errors="replace")
        seen[url] = f"{url}\n{dict(response.headers)}\n{body}"
        links = [*re.findall(r'(?:href|src)="(/[^"#]*)', body), response.get("Location", "/")]
        waiting += [unescape(link) for link in links if not link.startswith("/static/")]
    return seen


def details_of(people):
    return {
        str(detail)
        for one in people
        for detail in (one.name, one.email, one.external_id, one.pk, *one.submissions.values_list("pk", flat=True))
    }


def found(details, texts):
    return {(detail, where) for where, text in texts.items() for detail in details if detail in text}


@pytest.fixture
def cast(course):
    return [
        builders.enrol(course, f"student{n}@example.edu", f"Student {n}", external_id=f"S00{n}X", pk=PERSON_IDS + n)
        for n in range(10, 22)
    ]


@pytest.fixture
def assignment(taking_work, cast):
    for n, author in enumerate(cast):
        Submission.objects.create(pk=WORK_IDS + n, assignment=taking_work, author=author)
        handing_in.submit(taking_work, author, "An essay.", [upload(f"{author.name}.py", CODE)])
    return taking_work


def test_scenario_08_neither_side_finds_the_other_anywhere(assignment, cast, instructor, client_of):
    author = cast[0]
    handing_in.submit(assignment, author, "An essay.", [upload(f"{author.name}.pdf", pdf(author.name))])
    phases.move_to(assignment, None, "reviewing")
    review, reported, _ = live(assignment, submission__author=author)
    problems.report_problem(reported, "unreadable", f"{reported.reviewer.name} cannot open it.")
    reminders.remind(assignment)

    def search(*expected_routes):
        reached = set()
        for student in (author, review.reviewer):
            texts = read_all(client_of(student))
            reached |= set(texts)
            texts |= {f"email {email.pk}": email.subject + email.body for email in emails_to(student)}
            assert found({student.name}, texts), "the search cannot find even the student's own name"
            assert not found(details_of(set(cast) - {student}), texts)
        assert reached >= {reverse(route, args=args) for route, *args in expected_routes}

    search(("review", review.pk), ("review-file", review.pk, 1), ("review-problem", review.pk))
    review_writing.submit_review(review, answers_at(assignment, 0), "Thin.")
    finish(live(assignment, status="assigned"))
    close_and_release(assignment)
    ratings.rate(live(assignment).get(pk=review.pk), 1)
    search(("my-feedback", assignment.pk), ("my-payments", assignment.pk), ("report-comment", review.pk))
    appealing.decide_report(appealing.report_comment(live(assignment).get(pk=review.pk), author), instructor, hide=True)
    search(("my-marks", assignment.course_id), ("appeal-new", assignment.pk))

    staff_page = client_of(instructor).get(reverse("submission", args=[review.submission_id])).text
    assert author.name in staff_page
    assert review.reviewer.name in staff_page


@pytest.mark.parametrize("named", ["nobody", "authors", "reviewers"])
def test_two_rounds_name_only_those_whom_they_promise_to(named, assignment, cast, client_of):
    naming = {"authors_named": named == "authors", "reviewers_named": named == "reviewers"}
    Assignment.objects.filter(pk=assignment.pk).update(feedback_only=True, **naming)
    me, client, api = cast[0], client_of(cast[0]), Api(cast[0])
    phases.move_to(assignment, None, "reviewing")
    finish(live(assignment))
    close_and_release(assignment)
    revision = revision_of(assignment, [], "submitting")
    for n, author in enumerate(cast, len(cast)):
        Submission.objects.create(pk=WORK_IDS + n, assignment=revision, author=author)
        handing_in.submit(revision, author, "A better essay.", change_note="I made it better.")
    texts = {"revising": client.get(reverse("submit", args=[revision.pk])).text}
    phases.move_to(revision, None, "reviewing")
    texts |= read_all(client)
    assert "Changes since the draft" in texts[reverse("review", args=[live(revision, reviewer=me)[0].pk])]
    paths = [f"assignments/{one.pk}/my-{name}/" for one in (assignment, revision) for name in ("reviews", "feedback")]
    shown = {
        "nobody": [],
        "authors": live(revision, reviewer=me).values_list("submission__author__name", flat=True),
        "reviewers": live(assignment, submission__author=me).values_list("reviewer__name", flat=True),
    }
    for seen in (texts, {path: str(api.rows(path)) for path in paths}):
        assert {detail for detail, _ in found(details_of(cast[1:]), seen)} == set(shown[named])


def test_no_other_review_or_score_shows_before_release(assignment, cast, instructor, client_of):
    phases.move_to(assignment, None, "reviewing")
    planted, mine, _ = live(assignment, submission__author=cast[0])
    review_writing.submit_review(planted, answers_at(assignment, 0), "Planted by a classmate.")
    review_writing.save_staff_grade(planted.submission, instructor, answers_at(assignment, 0), "Planted by staff.")
    author, other_reviewer = client_of(cast[0]), client_of(mine.reviewer)
    results = [reverse(route, args=[assignment.pk]) for route in ("my-feedback", "my-payments")]

    def is_hidden():
        assert not found({"Planted"}, read_all(other_reviewer))
        return not found({"Planted"}, read_all(author)) and {author.get(url).status_code for url in results} == {404}

    assert is_hidden()
    finish(live(assignment, status="assigned"))
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    assert is_hidden()
    phases.move_to(assignment, None, "released")
    assert len(found({"Planted by a classmate.", "Planted by staff."}, {"page": author.get(results[0]).text})) == 2
    phases.move_to(assignment, instructor, "closed")
    assert is_hidden()
