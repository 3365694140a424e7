"""The OpenAPI schema is valid, and the API keeps to it under requests that schemathesis generates.

For a longer search, set PEERGRADE_FUZZ_EXAMPLES, and PEERGRADE_FUZZ_SEED for other requests.
"""

import io
import os
import random
import re
from collections import defaultdict

import hypothesis
import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from peergrade.api.webhooks import destinations
from peergrade.courses.models import Level
from tests.support import builders
from tests.support.api import Api, answers
from tests.support.jobs import work

EXAMPLES = int(os.getenv("PEERGRADE_FUZZ_EXAMPLES", "5"))
SEED = int(os.getenv("PEERGRADE_FUZZ_SEED", "0"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
VALID, INVALID = schemathesis.GenerationMode.POSITIVE, schemathesis.GenerationMode.NEGATIVE


def test_the_schema_is_valid_and_gives_no_warning():
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=io.StringIO())


@pytest.fixture
def schema(settings, fence, monkeypatch):
    """Of the application in this process. No webhook's name is looked up, as none is ever delivered."""
    settings.API_REQUESTS_PER_MINUTE = 10**9
    monkeypatch.setattr(destinations, "look_up", fence.append)
    # As in Django's own test client: closing the connection would end the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    yield schemathesis.openapi.from_wsgi("/api/schema/", WSGIHandler(), config=config)
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def real_values(world):
    """By field name: what exists, so that a request gets past "no such person" to the action behind it."""
    course, rubric, people = world.live.course, world.live.rubric, world.students[:3]
    imported = builders.make_assignment(course, "Essay 3", rubric, imported=True, phase="closed")
    builders.make_submissions(imported, people)
    taking_work = builders.make_assignment(course, "Essay 4", rubric, phase="submitting")
    for person in people:
        person.submissions.update(external_id=f"by-{person.key}")
    assignments = [one.pk for one in (imported, taking_work, world.released, world.live)]
    levels = Level.objects.filter(criterion__rubric=rubric)
    return dict.fromkeys(("author", "reviewer", "student", "to"), tuple(one.key for one in people)) | {
        "assignment": assignments,
        "assignments": [[world.released.pk], assignments],
        "rubric": [rubric.pk],
        "submission": [f"by-{one.key}" for one in people],
        "answers": [answers()],
        "criterion": ["Ideas", "Style"],
        "criterion_id": sorted({level.criterion_id for level in levels}),
        "level": ["Weak", "Good"],
        "level_id": [level.pk for level in levels],
        "levels": [[{"name": "No", "points": 0}, {"name": "Yes", "points": 1}]],
        "email": ["student01@example.edu", "new@example.edu"],
        "file": [b"reviewer,submission,score\na,x,1\nb,x,2\n"],
        "time_zone": ["Asia/Kolkata"],
        "url": ["https://lms.example.edu/other"],
    }


def made_real(value, real, dice):
    if isinstance(value, list):
        return [made_real(one, real, dice) for one in value]
    if not isinstance(value, dict):
        return value
    return {
        name: dice.choice(real[name]) if name in real and dice.random() < 0.8 else made_real(inner, real, dice)
        for name, inner in value.items()
    }


@pytest.mark.slow
def test_generated_requests_meet_no_server_error_and_no_reply_outside_the_schema(world, api, schema, subtests):
    work()
    student, real, statuses = Api(world.students[0]), real_values(world), defaultdict(set)
    own_feedback = world.released.assessments.filter(submission__author=world.students[0]).first()

    def ids_for(path, **chosen):
        if "my-feedback/{" in path:
            chosen["assessment_id"] = own_feedback.pk
        return {name: (world.ids | chosen)[name] for name in re.findall(r"{(\w+)}", path)}

    def send(case, mode, dice):
        seen = statuses[case.operation.label]
        caller = student if "For students" in case.operation.tags or (seen and dice.random() < 0.1) else api
        if mode == VALID:
            case.path_parameters = ids_for(case.path, assignment_id=dice.choice(real["assignment"]))
            case.body, case.query = made_real(case.body, real, dice), made_real(case.query, real, dice)
        with transaction.atomic():
            reply = case.call(headers={"Authorization": f"Bearer {caller.secret}"})
            transaction.set_rollback(True)
        seen.add(reply.status_code)
        case.validate_response(reply, CHECKS if mode == VALID else [*CHECKS, checks.negative_data_rejection])

    def fuzz(operation, mode):
        dice = random.Random(SEED)
        # Without fixed ids, an invalid request would often be only a bad address.
        ids = ids_for(operation.path, assignment_id=real["assignment"][0]) if mode == INVALID else None

        @hypothesis.seed(SEED)
        @hypothesis.settings(
            max_examples=EXAMPLES,
            deadline=None,
            database=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(mode, path_parameters=ids))
        def run(case):
            send(case, mode, dice)

        run()

    for found in schema.get_all_operations():
        operation = found.ok()
        for mode in (VALID, INVALID) if operation.body or operation.query else (VALID,):
            with subtests.test(f"{operation.label}, {mode.value}"):
                fuzz(operation, mode)
    assert [label for label, seen in statuses.items() if seen <= {401, 404}] == []
    assert sum(min(seen) < 300 for seen in statuses.values()) > 0.75 * len(statuses)
