import pytest

from peergrade.courses.actions import allotting
from tests.support.clock import clock  # noqa: F401


@pytest.fixture(autouse=True)
def _same_luck():
    allotting.chance.seed(0)
