from tests.config.support import scratch  # noqa: F401
