import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from peergrade.accounts.models import OutgoingEmail
from peergrade.courses.actions.release.releasing import release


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
