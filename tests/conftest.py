import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from rdexkit.components import catalog
from rdexkit.core import registry

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Every core already runs tests, and the garbage collector need not visit all that they imported."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore Ctrl-C.
    threadpool_limits(1)
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that is not ours to ship."""
    folder = os.environ.get("RDEXKIT_SHARED")
    if not folder or not (Path(folder) / "data").is_dir():
        pytest.skip("needs the reference data; set RDEXKIT_SHARED to its folder")
    return Path(folder).resolve()


@pytest.fixture
def official_data(shared, monkeypatch):
    folder = shared / "data" / "cec2017" / "inputData"
    monkeypatch.setenv("RDEXKIT_DATA", str(folder))
    return folder


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def cell():
    """Run code as a notebook's cell would, and forget its components afterwards."""
    before = {kind: set(catalog.registered(kind)) for kind in catalog.KINDS}
    space = {"__name__": "__main__"}

    def run(code):
        exec(f"import os, signal, threading\nimport numpy as np\nimport rdexkit\n{code}", space)
        return space

    yield run
    for kind, names in before.items():
        for name in set(catalog.registered(kind)) - names:
            registry.unregister(kind, name)
