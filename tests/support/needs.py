import os

import pytest


def missing(reason):
    """Skip for want of a browser or a server, except in CI, which must have them."""
    if os.getenv("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
