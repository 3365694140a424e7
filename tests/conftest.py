from pathlib import Path

import pytest
from django.core.cache import cache
from django.test import Client

from tests.support import browser as browsing
from tests.support import builders
from tests.support.jobs import work
from tests.support.needs import missing

pytest_plugins = [
    "tests.support.database",
    "tests.support.fixtures",
    "tests.support.live_requests",
    "tests.support.rulebook",
]
SLOW_FOLDERS = {"access", "faults", "journeys", "operations", "scale", "stateful", "uploads"}
SLOW_FILES = {"submissions/test_shown_work.py", "submissions/test_uploads.py"}
SLOW_FIXTURES = {"browser", "live_server", "shared_data"}


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder = item.path.parent.name
        in_a_slow_place = folder in SLOW_FOLDERS or f"{folder}/{item.path.name}" in SLOW_FILES
        if in_a_slow_place or SLOW_FIXTURES & set(item.fixturenames) or item.get_closest_marker("whole_site"):
            item.add_marker(pytest.mark.slow)
    yield
    # pytest-django would put them last, where one worker would finish them alone.
    items.sort(key=lambda item: not item.get_closest_marker("whole_site"))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real peer-assessment data, which lives beside the project and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def _empty_cache():
    cache.clear()


@pytest.fixture
def instructor(db):
    return builders.make_course()[1]


@pytest.fixture
def course(instructor):
    return instructor.course


@pytest.fixture
def assistant(course):
    return builders.enrol(course, "assistant@example.edu", "Assistant", role="assistant")


@pytest.fixture
def outsider(db):
    """The instructor of another course."""
    return builders.make_course("Another course", "other@example.edu")[1]


@pytest.fixture
def students(course):
    return builders.make_students(course, 20)


@pytest.fixture
def scored(course, students):
    """A closed assignment with provisional marks. Its diagnostics wait for another work()."""
    assignment = builders.reviewed_assignment(course, students)
    work(slow=False)
    return assignment


@pytest.fixture
def client_of(db):
    """A test client signed in as an enrolment's user, or as a user."""

    def signed_in(person):
        client = Client()
        client.force_login(getattr(person, "user", person), "django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture(scope="session")
def browser():
    path = browsing.find_chromium()
    if not path:
        missing("no Chromium or Chrome on PATH, and PEERGRADE_CHROMIUM is not set")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=browsing.QUIET_FLAGS)


@pytest.fixture
def page(browser):
    """A page that fails the test on a script error or anything that the content security policy blocks."""
    context = browser.new_context(viewport=browsing.WIDE)
    context.set_default_timeout(60_000)
    page = context.new_page()
    problems = []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
    yield page
    context.close()
    assert not problems
