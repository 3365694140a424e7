from tests.exchange.conftest import bring, files  # noqa: F401
