"""Each property of behaviour catches its slip, says what it is, and is not misled by chance."""

import importlib.util
import re

import numpy as np
import pytest
from scipy import stats

from rdexkit.config import build_algorithm, compose
from rdexkit.testing import chance, hangs
from rdexkit.testing.host import rdex_csop
from rdexkit.testing.properties import Broken
from rdexkit.testing.search import FAILED, examine, properties_of, search
from tests.testing import plain
from tests.testing.misbehaving import SLIPS


@pytest.fixture
def one_try(monkeypatch):
    monkeypatch.setattr(chance, "RECURRENCES", 0)


def failures(component):
    claims = [claim for claim in properties_of(component).values() if claim.staged]
    return [found for found in examine(component, claims, {}) if found.verdict == FAILED]


@pytest.mark.parametrize(("name", "words", "cls"), SLIPS)
def test_a_slip_fails_its_own_property_and_no_other(one_try, name, words, cls):
    (found,) = failures(cls())
    assert found.claim.name == name, found.error
    assert re.search(words, str(found.error)) and found.claim.cause


def test_the_reference_slips_are_caught_and_their_twins_pass(one_try, shared):
    spec = importlib.util.spec_from_file_location("operators", shared / "cases" / "operators.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    classes = {name: cls for name, cls in vars(module).items() if name.startswith(("Bug", "Sound"))}
    assert {name for name, cls in classes.items() if failures(cls())} == {n for n in classes if "Bug" in n}


@pytest.mark.parametrize(
    ("pattern", "fails"), [("x" * 9, True), ("xx.x.xxxxxx", True), ("x.x.x.xxxxx", False)]
)
def test_a_suspicion_must_recur_in_8_of_10_further_tries(pattern, fails):
    outcomes, seeds = iter(pattern), set()

    def attempt(seed):
        assert seed not in seeds
        seeds.add(seed)
        if next(outcomes) == "x":
            raise Broken("suspect")

    if fails:
        with pytest.raises(Broken):
            chance.confirmed(attempt, 0)
    else:
        assert chance.confirmed(attempt, 0)


def test_false_alarms_stay_below_a_thousandth_for_the_longest_contract():
    each = 0.2 * stats.binom.sf(chance.RECURRENCES - 1, chance.RETRIES, 0.2)
    assert each < 1.6e-5 and each * max(len(properties_of(cls())) for *_, cls in SLIPS) < 1e-3


def test_equal_laws_are_rarely_suspected_even_where_a_batch_shares_its_draws():
    rng = np.random.default_rng(0)

    def sample(shift=0.0):
        return rng.standard_cauchy((60, 1, 3)) / 10 + rng.integers(2, size=(60, 8, 3)) + shift

    assert sum(chance.gap_between(sample(), sample()) is not None for _ in range(200)) <= 10
    assert chance.gap_between(sample(), sample([0, 0, 0.6])).column == 2


def test_a_call_that_never_returns_is_ended(monkeypatch):
    class Redraws(plain.TowardBest):
        def mutate(self, targets, F, state):
            while True:
                state.rng.random()

    monkeypatch.setattr(hangs, "PATIENCE", 0.05)
    found = search(Redraws(), properties_of(Redraws())["results_are_valid"], examples=1)
    assert "mutate() has not returned" in str(found.error)


def test_the_last_net_runs_the_shipped_rdex_csop():
    def described(algorithm):
        parts = {
            slot: (type(c), repr(vars(c))) for slot, c in algorithm.slots().items() if "No" not in repr(c)
        }
        return parts, algorithm.initial_size(7, 10**4), algorithm.batch_count(100)

    assert described(rdex_csop()) == described(build_algorithm(compose(["algorithm=rdex_csop"])))
