"""Property tests for components: subclass `Contract`, or write your own with `strategies`."""

from importlib.util import find_spec

if find_spec("hypothesis") is None:
    raise ModuleNotFoundError(
        'Checking components needs Hypothesis: in your clone of rdexkit, run pip install ".[testing]".',
        name="hypothesis",
    )

from rdexkit.testing import strategies
from rdexkit.testing.case import Case
from rdexkit.testing.contract import Contract
from rdexkit.testing.like import verify_like
from rdexkit.testing.search import verify

__all__ = ["Case", "Contract", "strategies", "verify", "verify_like"]
