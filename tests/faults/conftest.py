import os
import subprocess
import sys

import pytest
from django.core.management import call_command

from benchmarks.stack import ROOT
from tests.faults.rig import IN_PRODUCTION, Rig
from tests.support.needs import missing

PREPARE_BROKER = "from peergrade.operations.broker import prepare_broker; prepare_broker()"


def pytest_collection_modifyitems(config, items):
    """CI runs the suite on SQLite and then on the servers, and skips nothing. These belong to the second pass."""
    if os.getenv("CI") and not os.getenv("DATABASE_URL"):
        later = [item for item in items if "servers" in getattr(item, "fixturenames", ())]
        config.hook.pytest_deselected(items=later)
        items[:] = [item for item in items if item not in later]


@pytest.fixture(scope="session")
def servers():
    if not IN_PRODUCTION:
        missing("needs PostgreSQL and Redis (DATABASE_URL, REDIS_URL)")


@pytest.fixture(scope="module")
def db(django_db_setup, django_db_blocker):
    """Other processes must see what these tests write, so it is committed, and emptied after each module."""
    with django_db_blocker.unblock():
        yield
        call_command("flush", interactive=False, verbosity=0)


@pytest.fixture(scope="module")
def rig(db):
    with Rig() as rig:
        if IN_PRODUCTION:
            rig.start_redis()
        else:
            command = [sys.executable, "manage.py", "shell", "--command", PREPARE_BROKER]
            subprocess.run(command, env=rig.environment, cwd=ROOT, check=True)
        rig.start_scoring_worker()
        rig.start_beat()
        try:
            yield rig
        finally:
            for name in rig.processes:
                print(f"--- {name}\n{rig.log(name)[-3000:]}")
