import pytest

from peergrade.courses.actions.allocation import pair_storage
from tests.support.clock import clock  # noqa: F401


@pytest.fixture(autouse=True)
def _same_luck():
    pair_storage.chance.seed(0)
