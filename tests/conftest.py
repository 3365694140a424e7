from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real peer-assessment data, which lives beside the project and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return folder
