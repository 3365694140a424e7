import pytest

from tests.support.rounds import released_draft


@pytest.fixture
def authors(students):
    return students[:12]


@pytest.fixture
def draft(course, authors):
    return released_draft(course, authors)
