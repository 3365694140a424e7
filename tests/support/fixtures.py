"""Fixtures that several subjects share."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.actions.release.releasing import release
from tests.support import builders
from tests.support.clock import clock  # noqa: F401
from tests.support.flow import in_review, live


@pytest.fixture
def teacher(client_of, instructor):
    return client_of(instructor)


@pytest.fixture
def released(scored, instructor):
    release([scored], instructor)
    return scored


@pytest.fixture
def emailed_path():
    """The path of the first link in the latest email to an address."""
    return lambda to: re.search(r"https?://[^/]+(\S+)", OutgoingEmail.objects.filter(to=to).latest("pk").body)[1]


@pytest.fixture
def queries_for():
    def count(client, url):
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        return len(queries)

    return count


@pytest.fixture
def uploads_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return tmp_path


@pytest.fixture
def taking_work(course):
    return builders.make_assignment(course, phase="submitting", reviews_per_student=3)


@pytest.fixture
def reviewing(course, students):
    """Twelve students have three reviews each to do. The other eight have handed in nothing."""
    return in_review(course, students[:12])


@pytest.fixture
def review(reviewing, students):
    return live(reviewing, reviewer=students[0]).order_by("position").first()


@pytest.fixture
def me(students, client_of):
    """The first student's browser."""
    return client_of(students[0])


@pytest.fixture(autouse=True)
def _same_luck():
    pair_storage.chance.seed(0)


@pytest.fixture
def old_marking(course):
    """As courses made with release 0.1.0 are marked: by the linear rule, with skipping free."""
    course.mark_rule, course.skipped_counts = "linear", False
    course.save()
