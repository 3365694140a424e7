import pytest

from mechanisms import jobs
from mechanisms.models import Diagnostics
from peergrade.accounts.actions import create_instructor
from peergrade.lti.actions.platforms import save_platform
from peergrade.lti.models import ToolKey
from tests.lti.lms_server import key_pair
from tests.lti.reference_lms import Reference
from tests.lti.strict_lms import Canvas, Moodle
from tests.lti.strict_open_edx import OpenEdx


@pytest.fixture
def start_lms(live_server, settings, monkeypatch):
    """Start a platform on loopback, connected to the live server unless `connect` is false."""
    settings.SITE_URL = live_server.url
    # Diagnostics share the slow queue, and would take most of these tests' time.
    others = {model: handler for model, handler in jobs.handlers.items() if model is not Diagnostics}
    monkeypatch.setattr(jobs, "handlers", others)
    private_pem, public_pem = key_pair("tool")
    ToolKey.objects.create(private_pem=private_pem, public_pem=public_pem)
    started = []

    def start(kind, *, connect=True, client_id="client-1"):
        lms = kind(live_server.url)
        lms.client_id = client_id
        started.append(lms)
        if connect:
            save_platform(None, **lms.registration())
        return lms

    yield start
    for lms in started:
        lms.close()


@pytest.fixture
def canvas(start_lms):
    return start_lms(Canvas)


@pytest.fixture
def moodle(start_lms):
    return start_lms(Moodle)


@pytest.fixture
def open_edx(start_lms):
    return start_lms(OpenEdx)


@pytest.fixture(params=[Canvas, Moodle])
def strict_lms(request, start_lms):
    return start_lms(request.param)


@pytest.fixture(params=[Canvas, Moodle, Reference])
def any_lms(request, start_lms):
    return start_lms(request.param)


@pytest.fixture
def operator(db):
    return create_instructor("operator@example.edu", operator=True)
