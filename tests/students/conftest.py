import pytest

from tests.support import builders
from tests.support.clock import clock  # noqa: F401
from tests.support.flow import in_review, live


@pytest.fixture(autouse=True)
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
