"""Every page against every role, both allowed and refused. The routes under /api/v1/ have their table in tests/api."""

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

INSTRUCTOR, AUTHOR, REVIEWER, OPERATOR = {"instructor"}, {"author"}, {"reviewer"}, {"operator"}
STAFF = INSTRUCTOR | {"assistant"}
STUDENTS = AUTHOR | REVIEWER | {"classmate"}
MEMBERS = STAFF | STUDENTS
# The outsider teaches another course. The operator runs the site, and is in no course.
CREATORS = INSTRUCTOR | OPERATOR | {"outsider"}
SIGNED_IN = MEMBERS | CREATORS
ANYONE = SIGNED_IN | {"signed out"}
NOBODY = set()

# Who may open each route and post to it. Whether a post is then refused for its content is not the subject here.
ALLOWED = [
    (ANYONE, "healthz sign-in sign-out password-reset password-set why-honest join welcome api-schema api-docs"),
    (ANYONE, "lti-jwks lti-login lti-launch lti-deep-link lti-canvas-json lti-enter lti-choose lti-register"),
    (SIGNED_IN, "home account tokens markdown-preview"),
    (CREATORS, "course-new"),
    (OPERATOR, "instructors status"),
    (OPERATOR, "lti-platforms lti-platform-new lti-platform lti-platform-remove lti-link-cancel lti-rotate"),
    (MEMBERS, "course assignment attachment"),
    (STAFF, "people rubrics rubric preview samples sample files import export export-payments lti-course"),
    (STAFF, "progress remind find-reviewers reallocate extensions extension-remove"),
    (STAFF, "spot-checks checks-draw submission staff-grade review-change"),
    (STAFF, "course-payments payments grades student score-now gradebook audit-log appeals appeal comment-report"),
    (STAFF, "diagnostics criterion cheating reviewers diagnostics-report course-reviewers planner"),
    (STAFF, "sections section-dates"),
    (MEMBERS, "talks-enter talks-now"),
    (STAFF, "talks talks-run talks-code"),
    (INSTRUCTOR, "talks-arrange"),
    (STUDENTS, "talks-join"),
    (REVIEWER, "rate-talk"),
    (INSTRUCTOR, "section section-delete sections-limit"),
    (STAFF, "doubts doubt excusals excusal-withdraw"),
    (STAFF, "teams team-set team-grades"),
    (INSTRUCTOR, "team-set-delete team-rename work-authors"),
    (STUDENTS, "my-team rate-teammates"),
    (INSTRUCTOR, "course-settings course-copy course-delete join-link people-add people-invite"),
    (INSTRUCTOR, "person person-invite person-drop person-restore personal-data student-export"),
    (INSTRUCTOR, "rubric-new rubric-edit rubric-duplicate rubric-delete"),
    (INSTRUCTOR, "assignment-new assignment-edit assignment-delete sample-delete phase phase-back round-add"),
    (INSTRUCTOR, "mark-scale release take-back override override-remove scoring-options criterion-signs trial"),
    (INSTRUCTOR, "correction checks-chosen"),
    (INSTRUCTOR, "import-undo import-discard token-revoke"),
    (INSTRUCTOR, "webhooks webhook webhook-ping webhook-remove delivery-again"),
    (INSTRUCTOR, "lti-sync lti-drop-missing lti-join lti-try-now lti-send-again lti-role lti-groups lti-link-existing"),
    (STUDENTS, "my-assignment submit my-work my-feedback my-marks my-payments my-export appeal-new"),
    (STUDENTS, "self-assessment practice take-back-reviews take-reviews"),
    (REVIEWER, "review review-draft review-problem review-file"),
    (AUTHOR, "rate-review report-comment"),
    (AUTHOR | STAFF, "submission-file original-file"),
]
TABLE = {name: roles for roles, names in ALLOWED for name in names.split()}
ONLY_INSTRUCTORS_POST = {
    "talks",
    "teams",
    "team-set",
    "team-grades",
    "sections",
    "samples",
    "files",
    "import",
    "appeal",
}

# Where a route needs another row of the world than the usual one.
OTHER_ROWS = {
    **dict.fromkeys(["rate-review", "report-comment"], ("assessment_id", "feedback")),
    **dict.fromkeys(["sample", "sample-delete", "practice"], ("submission_id", "sample")),
    **dict.fromkeys(["extension-remove", "self-assessment", "submit", "samples"], ("assignment_id", "running")),
    **dict.fromkeys(["team-grades", "rate-teammates", "api-contributions"], ("assignment_id", "project")),
    "work-authors": ("submission_id", "team_work"),
    "lti-register": ("token", "invitation"),
}


def page_routes(patterns=None):
    """Each route's name, and the names of the values in its address."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        if str(entry.pattern).lstrip("^").startswith("api/v1/"):
            continue
        if isinstance(entry, URLResolver):
            yield from page_routes(entry.url_patterns)
        else:
            yield entry.name or str(entry.pattern), list(entry.pattern.regex.groupindex)


def attempt(client, method, address):
    """What came of a request, which is then undone so that the next finds the same world."""
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        response = getattr(client, method)(address)
        wrote = any(query["sql"].startswith(("INSERT", "UPDATE", "DELETE")) for query in queries)
        transaction.set_rollback(True)
    sent_to_sign_in = response.status_code == 302 and response.url.startswith(f"{reverse('sign-in')}?next=")
    if response.status_code == 405:
        return "no such method"
    if response.status_code == 404 or sent_to_sign_in:
        return "refused, but wrote" if wrote else "refused"
    return "let in" if response.status_code < 500 else "broke"


def test_every_route_is_in_the_table_once():
    listed = [name for _, names in ALLOWED for name in names.split()]
    assert sorted(listed) == sorted(name for name, _ in page_routes())


@pytest.mark.parametrize("role", sorted(ANYONE))
def test_each_role_gets_what_the_table_says(role, world, client_of):
    session = client_of(world.people[role]).cookies["sessionid"].value if role in world.people else ""
    client, wrong = Client(), []
    for name, parts in page_routes():
        values = dict(world.values)
        if name in OTHER_ROWS:
            part, row = OTHER_ROWS[name]
            values[part] = values[row]
        address = reverse(name, kwargs={part: values[part] for part in parts})
        outcomes = set()
        for method in ("get", "post"):
            client.cookies["sessionid"] = session
            roles = INSTRUCTOR if method == "post" and name in ONLY_INSTRUCTORS_POST else TABLE[name]
            outcome = attempt(client, method, address)
            outcomes.add(outcome)
            if outcome not in ("let in" if role in roles else "refused", "no such method"):
                wrong.append(f"{method} {name}: {outcome}")
        assert outcomes != {"no such method"}, name
    assert not wrong
