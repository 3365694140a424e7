"""Every endpoint against every role, and what students can find out."""

import re
from datetime import datetime

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse

from peergrade.api.urls import ENDPOINTS
from peergrade.api.views.reference import openapi
from peergrade.courses.actions.appeals.appealing import file_appeal
from peergrade.courses.actions.practice.practising import add_sample
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.teams.contributing import rate_teammates
from peergrade.courses.models import CommentReport
from tests.support import builders
from tests.support.api import Api, answers, text_file
from tests.support.jobs import work
from tests.support.teams import in_teams, team_project

INSTRUCTOR, STUDENTS = {"instructor"}, {"author", "reviewer", "classmate"}
STAFF = INSTRUCTOR | {"assistant"}
EVERYONE = STAFF | STUDENTS
ANY_TOKEN = EVERYONE | {"another course's instructor", "a token for another course"}
# For each method, who gets past the access check.
ALLOWED = {
    "token": {"get": ANY_TOKEN},
    "courses": {"get": ANY_TOKEN, "post": ANY_TOKEN},
    "course": {"get": EVERYONE, "patch": INSTRUCTOR, "delete": INSTRUCTOR},
    "enrolments": {"get": STAFF, "post": INSTRUCTOR},
    "enrolment": {"get": STAFF},
    "sections": {"get": STAFF},
    "section-dates": {"get": STAFF, "post": STAFF},
    "section": {"patch": INSTRUCTOR, "delete": INSTRUCTOR},
    "team-sets": {"get": STAFF, "post": INSTRUCTOR},
    "team-members": {"get": STAFF, "post": INSTRUCTOR},
    "contributions": {"get": STAFF, "post": INSTRUCTOR},
    "my-team": {"get": STUDENTS, "put": STUDENTS},
    "my-teams": {"get": STUDENTS},
    "team-choice": {"get": STUDENTS, "put": STUDENTS},
    "imports": {"get": STAFF, "post": INSTRUCTOR},
    "import": {"get": STAFF, "delete": INSTRUCTOR},
    "rubrics": {"get": STAFF, "post": INSTRUCTOR},
    "rubric": {"get": STAFF, "put": INSTRUCTOR, "delete": INSTRUCTOR},
    "assignments": {"get": EVERYONE, "post": INSTRUCTOR},
    "assignment": {"get": EVERYONE, "patch": INSTRUCTOR, "delete": INSTRUCTOR},
    "phase": {"post": INSTRUCTOR},
    "next-round": {"post": INSTRUCTOR},
    "attachments": {"get": EVERYONE, "post": INSTRUCTOR},
    "attachment": {"get": EVERYONE, "delete": INSTRUCTOR},
    "extensions": {"get": STAFF, "post": STAFF},
    "submissions": {"get": STAFF, "post": INSTRUCTOR},
    "hand-in": {"post": INSTRUCTOR | STUDENTS},
    "file": {"get": STAFF | {"author"}},
    "talks": {"get": STAFF, "post": INSTRUCTOR},
    "talk-turn": {"post": STAFF},
    "my-talks": {"get": STUDENTS, "post": STUDENTS},
    "allocations": {"get": STAFF, "post": STAFF},
    "assessments": {"get": STAFF, "post": STAFF},
    "assessment": {"get": STAFF, "post": STAFF},
    "payments": {"get": EVERYONE},
    "grades": {"get": EVERYONE},
    "explanation": {"get": EVERYONE},
    "course-scoring": {"get": STAFF},
    "assignment-scoring": {"get": STAFF},
    "calibration": {"get": STAFF, "patch": INSTRUCTOR},
    "draw": {"post": STAFF},
    "release": {"get": INSTRUCTOR, "post": INSTRUCTOR},
    "take-back": {"delete": INSTRUCTOR},
    "overrides": {"post": INSTRUCTOR},
    "excusals": {"get": STAFF, "post": STAFF},
    "doubts": {"get": STAFF},
    "doubt": {"post": STAFF},
    "appeals": {"get": EVERYONE},
    "appeal": {"get": STAFF | {"author"}, "post": INSTRUCTOR},
    "comment-reports": {"get": STAFF},
    "comment-report": {"post": STAFF},
    "samples": {"get": STAFF, "post": INSTRUCTOR},
    "sample": {"get": STAFF, "put": STAFF, "delete": INSTRUCTOR},
    "my-appeal": {"post": STUDENTS},
    "my-report": {"post": {"author"}},
    "my-practice": {"get": STUDENTS},
    "practise": {"post": STUDENTS},
    "my-self-assessment": {"get": STUDENTS, "post": STUDENTS},
    "runs": {"get": STAFF, "post": INSTRUCTOR},
    "run": {"get": STAFF},
    "signs": {"get": STAFF},
    "run-diagnostics": {"get": STAFF},
    "diagnostics": {"get": STAFF},
    "webhooks": {"get": INSTRUCTOR, "post": INSTRUCTOR},
    "webhook": {"get": INSTRUCTOR, "delete": INSTRUCTOR},
    "ping": {"post": INSTRUCTOR},
    "deliveries": {"get": INSTRUCTOR},
    "send-again": {"post": INSTRUCTOR},
    "mine": {"get": STUDENTS},
    "my-reviews": {"get": STUDENTS, "post": STUDENTS},
    "my-feedback": {"get": STUDENTS},
    "my-review": {"put": {"reviewer"}},
    "my-review-problem": {"post": {"reviewer"}},
    "my-review-parts": {"get": {"reviewer"}},
    "parts": {"get": STAFF},
    "my-review-file": {"get": {"reviewer"}},
}


def calls(ids):
    for name, route, view in ENDPOINTS:
        known = ids | {"assessment_id": ids["feedback"]} if name == "my-report" else ids
        url = reverse(f"api-{name}", kwargs={key: known[key] for key in re.findall(r":(\w+)>", route)})
        for method in ("get", "post", "put", "patch", "delete"):
            if hasattr(view, method):
                yield name, method, url


def status_of(caller, method, url):
    with transaction.atomic():
        status = caller.send(method, url).status_code
        transaction.set_rollback(True)
    return status


def test_the_table_names_every_operation_of_the_api():
    described = {
        (resolve(re.sub(r"{\w+}", "1", path)).url_name, method)
        for path, methods in openapi()["paths"].items()
        for method in methods
    }
    assert described == {(f"api-{name}", method) for name, methods in ALLOWED.items() for method in methods}


@pytest.mark.slow
def test_every_endpoint_against_every_role(world, instructor, assistant, outsider):
    builders.enrol(outsider.course, instructor.email, "Instructor", role="instructor")
    reviewer, author, classmate = world.students[:3]
    roles = {
        "instructor": Api(instructor),
        "assistant": Api(assistant),
        "author": Api(author),
        "reviewer": Api(reviewer),
        "classmate": Api(classmate),
        "another course's instructor": Api(outsider),
        "a token for another course": Api(instructor, course_id=outsider.course_id),
    }
    reader, nobody = Api(instructor, can_write=False), Client()
    for name, method, url in calls(world.ids):
        assert getattr(nobody, method)(url).status_code == 401, url
        if method != "get":
            assert status_of(reader, method, url) == 403, url
        # A write has an empty body, so it may be refused for that. A read by staff may need to name a reviewer.
        let_in = {200} if method == "get" else {200, 201, 202, 204, 400, 409, 415}
        for role, caller in roles.items():
            status = status_of(caller, method, f"{url}?reviewer={reviewer.key}")
            assert status in (let_in if role in ALLOWED[name][method] else {404}), (role, method, url)


def test_an_assistant_cannot_write_in_a_students_name(world, assistant):
    review = Api(assistant).get(f"assessments/{world.ids['assessment_id']}/")
    item = {"reviewer": review["reviewer"], "submission": review["submission"], "answers": answers()}
    Api(assistant).post(f"assignments/{world.live.pk}/assessments/", 404, items=[item])
    Api(assistant).post(f"assignments/{world.live.pk}/assessments/", items=[item | {"kind": "staff"}])


def everything_seen_by(caller, world, **query):
    seen = []
    for assignment in (world.released, world.live):
        for _, method, url in calls(world.ids | {"assignment_id": assignment.pk}):
            if method == "get":
                reply = caller.send("get", url, query)
                seen.append(f"{dict(reply.headers)} {reply.getvalue().decode()}")
    return "\n".join(seen)


@pytest.mark.slow
def test_scenario_08_no_reply_names_an_author_or_a_reviewer(world, api):
    me, *classmates = world.students
    for work_ in world.released.submissions.all():
        work_.external_id = f"essay-of-{work_.author.external_id}"
        work_.save()
    world.released.assessments.filter(submission__author=me).update(comment="A kind remark.")
    secrets = [text for one in classmates for text in (one.name, one.email, one.external_id)]
    secrets += ["Student02_essay", "essay-of-", "submission-"]
    for_staff = everything_seen_by(api, world)
    assert all(secret in for_staff for secret in secrets)

    for query in ({}, {"reviewer": classmates[0].key, "author": classmates[0].key, "released": "false"}):
        seen = everything_seen_by(Api(me), world, **query)
        assert all(part in seen for part in ("Theirs.", "More words.", "file-1.txt", "agreement", "A kind remark."))
        assert [secret for secret in secrets if secret in seen] == []


def test_a_student_sees_only_their_own_released_results(scored, course, instructor, students, api):
    mine = Api(students[3])
    paths = [f"courses/{course.pk}/payments/", f"courses/{course.pk}/grades/", f"assignments/{scored.pk}/explanation/"]
    assert all(api.rows(path, reviewer=students[3].key) for path in paths)
    assert [mine.rows(path, released="false") for path in paths] == [[], [], []]
    assert mine.rows(f"assignments/{scored.pk}/my-feedback/") == []

    release([scored], instructor)
    shown = [mine.rows(path) for path in paths]
    assert [len(rows) for rows in shown] == [1, 1, 4]
    assert shown[0][0].items() < api.rows(paths[0], released="true")[3].items()

    for review in scored.assessments.filter(submission__author=students[3])[:3]:
        api.post(f"assessments/{review.pk}/", action="exclude")
    work(slow=False)
    assert api.rows(paths[1], author=students[3].key)[0]["reviews"] == 1
    assert [mine.rows(path) for path in paths] == shown


def test_a_student_sees_no_draft(course, students):
    draft = builders.make_assignment(course)
    assert Api(students[0]).rows(f"courses/{course.pk}/assignments/") == []
    Api(students[0]).get(f"assignments/{draft.pk}/", 404)


@pytest.mark.slow
def test_every_list_takes_changed_since_and_makes_a_constant_number_of_queries(world, api, instructor, course):
    builders.enrol(builders.make_course("Second", "second@example.edu")[0], instructor.email, "Instructor")
    api.post(f"webhooks/{world.ids['webhook_id']}/ping/", 202)
    api.post(f"courses/{course.pk}/webhooks/", 201, url="https://other.example.edu/")
    api.upload(f"courses/{course.pk}/imports/", 200, file=text_file("reviewer,submission,score\na,x,1"), preview=True)
    api.post(f"assignments/{world.released.pk}/runs/", 202)
    extension = {"student": world.students[4].key, "review_due": "2100-01-01T00:00:00Z"}
    api.post(f"assignments/{world.live.pk}/extensions/", 204, items=[extension])
    later = [
        {"section": course.sections.create(name=name).name, "review_due": extension["review_due"]} for name in "AB"
    ]
    api.post(f"assignments/{world.live.pk}/section-dates/", 204, items=later)
    excused = [{"student": one.key, "reason": "Ill"} for one in world.students[5:7]]
    api.post(f"assignments/{world.live.pk}/excusals/", 204, items=excused)
    builders.make_doubt(world.released, world.students[1])
    project = team_project(*in_teams(course, world.students, [5, 5], "Project teams"), rate_teammates=True)
    for first, *others in (world.students[:5], world.students[5:]):
        rate_teammates(project, first, {one.pk: (3, "") for one in others})
    file_appeal(world.students[2], world.released, kind="grade", text="Why?")
    received = world.released.assessments.filter(submission__author=world.students[2]).first()
    CommentReport.objects.create(assessment=received, quoted="Words")
    add_sample(world.live, "Another sample.")
    lists = []
    for name, method, url in calls(world.ids):
        if name in ("extensions", "section-dates", "excusals", "samples"):
            url = url.replace(f"/{world.released.pk}/", f"/{world.live.pk}/")
        url = url.replace(f"/{world.released.pk}/contributions", f"/{project.pk}/contributions")
        if method == "get" and b'"next"' in api.send("get", url).getvalue():
            counts = []
            for limit in (1, 500):
                with CaptureQueriesContext(connection) as queries:
                    counts.append((len(api.get(url, limit=limit)["results"]), len(queries)))
            assert counts[0][0] < counts[1][0], name
            assert counts[0][1] == counts[1][1] <= 12, name
            rows = api.rows(url)
            latest = max(rows, key=lambda row: datetime.fromisoformat(row["updated_at"]))
            assert len(api.rows(url, changed_since=latest["updated_at"])) > 0, name
            assert api.rows(url, changed_since="2100-01-01T00:00:00Z") == [], name
            lists.append(name)
    assert len(lists) == 24


def test_a_students_lists_make_a_constant_number_of_queries(course, instructor, students):
    mine = Api(students[0])
    few, many = (builders.reviewed_assignment(course, students, reviews=reviews) for reviews in (2, 6))
    work(slow=False)
    release([few, many], instructor)
    mine.get("token/")
    for name in ("my-reviews", "my-feedback", "explanation"):
        counts = []
        for assignment in (few, many):
            with CaptureQueriesContext(connection) as queries:
                assert len(mine.rows(f"assignments/{assignment.pk}/{name}/")) == assignment.reviews_per_student
            counts.append(len(queries))
        assert counts[0] == counts[1], name
