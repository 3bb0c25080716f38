"""Each component of RDEx-CSOP against its twin in examples/plain_rdex.py, by the comparison of `--like`."""

from pathlib import Path

import pytest

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config import build_algorithm, compose
from rdexkit.core import registry
from rdexkit.engine import run
from rdexkit.testing import chance, like, verify_like
from rdexkit.testing.host import rdex_csop
from tests.components.rivals_support import make
from tests.engine.support import Logged

EXAMPLE = Path(__file__).parents[2] / "examples" / "plain_rdex.yaml"
TWINS = [
    (kind, name)
    for part in rdex_csop().slots().values()
    for kind in [part.kind]
    for name, cls in registered(kind).items()
    if cls is type(part) and name != "none"
]


@pytest.fixture(scope="module")
def plain():
    """The example's classes, by the kind and name of their twins. They leave the registry at the end."""
    compose([f"algorithm={EXAMPLE}"])
    classes = {
        (kind, name.removeprefix("plain_")): cls
        for kind in KINDS
        for name, cls in registered(kind).items()
        if name.startswith("plain_")
    }
    yield classes
    for kind, name in classes:
        registry.unregister(kind, f"plain_{name}")


def test_the_example_swaps_every_mechanism_for_its_twin_and_solves_a_problem(plain):
    config, built_in = compose([f"algorithm={EXAMPLE}"]), compose(["algorithm=rdex_csop"])
    algorithm = build_algorithm(config)
    for slot in algorithm.slots():
        assert config[slot]["name"] == f"plain_{built_in[slot]['name']}".replace("plain_none", "none")
    assert set(plain) == set(TWINS)
    result = run(algorithm, Logged(equalities=0), budget=2500, seed=1)
    assert (result.violation, result.fun) == (0, pytest.approx(1, abs=1e-4))  # The optimum is (1, 0, 0).


@pytest.mark.parametrize(("kind", "name"), TWINS)
def test_a_twin_behaves_like_its_kernel(plain, kind, name):
    found = like.compare(plain[kind, name](), make(kind, name), examples=10)
    assert found.verdict == "ok", f"{found.error}\n{found.case}"


@pytest.mark.parametrize(
    ("kind", "name", "change"),
    [
        ("sampler", "success_rate", {"exponent": 0.4}),
        ("sampler", "memory_cauchy", {"extra_cr": 0.6}),
        ("mutation", "ranked_pbest", {"pressure": 5}),
        ("mutation", "ranked_pbest", {"share": 0.5}),
        ("mutation", "ordered", {"sort_by": "ranking"}),
        ("branching", "gain_share", {"after": 0.88}),
        ("perturbation", "cauchy", {"probability": 0.4}),
        ("replacement", "ring", {"targets": "each"}),
        ("memory", "success_history", {"rate": 0.4999}),
        ("constraint_handler", "adaptive_epsilon", {"count_from": 1}),
    ],
)
def test_that_comparison_notices_a_changed_constant(plain, monkeypatch, kind, name, change):
    monkeypatch.setattr(chance, "RECURRENCES", 2)
    with pytest.raises(AssertionError, match="the other"):
        for case in like.BUSY:
            verify_like(plain[kind, name], make(kind, name, **change), case)
