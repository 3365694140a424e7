import pytest

from tests.exchange.conftest import bring, files  # noqa: F401
from tests.support import builders
from tests.support.talks import with_talks


@pytest.fixture
def students(course):
    return builders.make_students(course, 9)


@pytest.fixture
def day(course, students):
    """The first six students each give a talk: more than the four reviews that other assignments ask for."""
    return with_talks(course, students[:6])[0]


@pytest.fixture
def talks(day):
    return list(day.talks.all())
