"""Every address that an assistant can open, walked by one who is limited to a section."""

import io
import zipfile

import pytest
from django.db import transaction
from django.urls import reverse

from benchmarks.addresses import PAGES, routes
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Assignment, Enrolment, Extension, SubmissionFile
from peergrade.exchange.exports import EXPORTS
from peergrade.lti import models as lti
from tests.access.test_routes_and_roles import OTHER_ROWS
from tests.support.api import Api

# Long enough never to turn up in a random token.
PLANTED = "zq7planted"


@pytest.fixture
def divided(world, course, assistant, students):
    """The world's author and half of the class are in another section, and all that names them holds PLANTED."""
    author, reviewer = world.people["author"], world.people["reviewer"]
    released = Assignment.objects.get(pk=world.values["assignment_id"])
    mine = [reviewer, *(one for one in students[::2] if one != author)]
    others = [one for one in students if one not in mine]
    set_sections(
        course, None, {one: ["Mine" if one in (assistant, *mine) else "Other"] for one in (assistant, *students)}
    )
    crossing = released.assessments.filter(reviewer__in=others, submission__author__in=mine).first()
    appealing.report_comment(crossing, crossing.submission.author, "Unkind")
    Extension.objects.create(assignment=released, enrolment=author, review_due=released.created_at)
    link = lti.CourseLink.objects.get()
    lti.Member.objects.create(link=link, enrolment=author, sub="1", missing=True)
    for one in others:
        ids = {field: f"{PLANTED}-{field}-{one.pk}" for field in ("name", "external_id", "login", "lms_id")}
        Enrolment.objects.filter(pk=one.pk).update(email=f"{PLANTED}{one.pk}@example.edu", **ids)
        one.submissions.update(external_id=f"{PLANTED}-work-{one.pk}", text=PLANTED)
        one.appeals.update(text=PLANTED)
    values = world.values | {
        "run_id": released.scorings.get(trial__isnull=True).pk,
        "file_id": SubmissionFile.objects.earliest("pk").pk,
    }
    own = {
        "enrolment_id": reviewer.pk,
        "submission_id": crossing.submission_id,
        "assessment_id": crossing.pk,
        "assignment_id": values["running"],
    }
    return values, own, Enrolment.objects.get(pk=author.pk), reviewer


def addresses(values, own, outsider, insider):
    """Each route about the other section's rows and then about their own, with any query that could name someone."""
    people = [f"{name}={one.key}" for name in ("reviewer", "author") for one in (outsider, insider)]
    for name, parts in routes().items():
        known = dict(values)
        if name in OTHER_ROWS:
            known[OTHER_ROWS[name][0]] = known[OTHER_ROWS[name][1]]
        queries = {"", *(page.query for page in PAGES if page.route == name and "{" not in page.query)}
        queries |= {
            "export": {f"file={file}.{kind}" for file, export in EXPORTS.items() for kind in export.file_types},
            "api-explanation": set(people[:2]),
            "api-assessments": {"status=assigned", *people[:2]},
            "submission": {"marks=1"},
            "review-change": {"do=reassign", "do=exclude"},
            "audit-log": {f"student={outsider.pk}"},
            "extensions": {f"student={outsider.pk}"},
            "people": {"q=example", f"section={outsider.review_section_id}"},
        }.get(name, set())
        assert set(parts) <= known.keys(), f"Give the world a row for each value in the address of {name}."
        for ids in (known, known | own):
            path = reverse(name, kwargs={part: ids[part] for part in parts})
            yield from ((name, f"{path}?{query}") for query in queries)


def text_of(reply):
    content = reply.getvalue()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    return content.decode(errors="replace")


def leaks(found, browser, api):
    """By route, whether a reply held a planted name. A refusal may quote what was asked for, so only answers count."""
    leaking, opened = set(), set()
    for name, address in found:
        with transaction.atomic():
            reply = (api if address.startswith("/api/v1/") else browser).get(address)
            assert reply.status_code < 500, address
            if reply.status_code == 200:
                opened.add(name)
                if PLANTED in text_of(reply).lower():
                    leaking.add((name, address))
            transaction.set_rollback(True)
    return leaking, opened


def test_no_address_names_anyone_in_another_section(divided, assistant, client_of):
    browser, api = client_of(assistant), Api(assistant).client
    found = sorted(set(addresses(*divided)))
    unlimited, _ = leaks(dict(reversed(found)).items(), browser, api)
    assert len({name for name, _ in unlimited}) >= 20

    Enrolment.objects.filter(pk=assistant.pk).update(sections_only=True)
    leaking, opened = leaks(found, browser, api)
    assert not leaking
    assert {"progress", "gradebook", "export", "submission", "student", "api-grades", "api-assessment"} <= opened
