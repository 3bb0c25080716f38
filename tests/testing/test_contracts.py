"""Every built-in component keeps its contract, plain NumPy ones do, and every property catches a fault."""

import inspect
from unittest import SkipTest

import pytest

from rdexkit import InputError
from rdexkit.components.catalog import KINDS, registered
from rdexkit.core.registry import is_builtin
from rdexkit.testing import Case, Contract, verify
from rdexkit.testing.explaining import as_test
from rdexkit.testing.properties import EVERY_KIND, PROPERTIES, Broken
from rdexkit.testing.search import FAILED, OK, examine, properties_of, search, waivers_of
from tests.testing import plain
from tests.testing.broken import BROKEN, GlobalNoise, RewardsViolation
from tests.testing.misbehaving import SLIPS, AcceptsTheWorse

BUILT_IN = {
    f"{kind}={name}": cls for kind in KINDS for name, cls in registered(kind).items() if is_builtin(cls)
}
PLAIN = {
    name: cls for name, cls in inspect.getmembers(plain, inspect.isclass) if cls.__module__ == plain.__name__
}


@pytest.mark.parametrize("name", BUILT_IN | PLAIN)
def test_a_sound_component_keeps_its_contract(name):
    component = (BUILT_IN | PLAIN)[name]()
    claims = list(properties_of(component).values())
    findings = list(examine(component, claims, waivers_of(component), examples=3, seed=len(name) % 4))
    for found in findings:
        assert found.case is None, f"{found.error}\n{as_test(found.claim.name, found.case, name)}"
    assert findings[0].verdict == OK


def test_one_fault_gives_one_failure():
    findings = examine(GlobalNoise(), list(properties_of(GlobalNoise()).values()), {}, examples=1)
    assert [found.claim.name for found in findings if found.verdict == FAILED] == [
        "randomness_comes_from_the_state"
    ]


def test_every_kind_has_properties_and_every_property_a_broken_component():
    assert {claim.kind for claim in PROPERTIES} == {EVERY_KIND, *KINDS}
    assert {name for name, *_ in BROKEN + SLIPS} == {claim.name for claim in PROPERTIES}
    assert {needed for claim in PROPERTIES for needed in claim.needs} <= {claim.name for claim in PROPERTIES}


@pytest.mark.parametrize(("name", "cls"), BROKEN)
def test_a_broken_component_fails_its_property_and_so_does_the_pasted_test(name, cls):
    found = search(cls(), properties_of(cls())[name])
    assert found.case is not None
    assert isinstance(found.error, Broken) or name == "results_are_valid", found.error
    namespace = {"Mine": cls}
    exec(as_test(name, found.case, "Mine()"), namespace)
    with pytest.raises(type(found.error)):
        namespace[f"test_{name}"]()


def test_a_counterexample_is_shrunk():
    case = search(
        RewardsViolation(), properties_of(RewardsViolation())["better_points_never_score_worse"]
    ).case
    assert (len(case.bounds), len(case.f), len(case.g) + len(case.h)) == (1, 2, 1)
    assert case.size <= 3 and case.generations <= 2


def test_hypothesis_finds_what_the_standard_cases_miss():
    class FailsOnTwoInequalities(plain.RisingPenalty):
        def score(self, population, state):
            return population.f if population.g.shape[1] < 2 else None

    component = FailsOnTwoInequalities()
    assert search(component, properties_of(component)["results_are_valid"]).case == Case(g=((0.0,), (0.0,)))


class TestRisingPenalty(Contract):
    component = plain.RisingPenalty
    examples = 5


def test_a_contract_follows_its_component_and_shows_the_counterexample():
    class TestMine(TestRisingPenalty):
        component = RewardsViolation()

    class TestRepair(TestRisingPenalty):
        component = plain.Resample()

    with pytest.raises(
        AssertionError, match=r'verify\(TestMine.component, "better_points_never_score_worse"'
    ):
        TestMine().test_better_points_never_score_worse()
    assert TestRepair.test_nan_ranks_last is None and callable(TestRepair.test_points_are_in_bounds)


def test_a_contract_tests_behaviour_unless_it_is_pinned_and_can_name_a_twin():
    class TestMine(Contract):
        component, like, examples = AcceptsTheWorse, plain.Keys, 1

    class TestPinned(TestMine):
        contract = 2

    with pytest.raises(AssertionError, match=r"(?s)is accepted against.*Usual cause.*waivers = "):
        TestMine().test_accept_agrees_with_the_ranking()
    with pytest.raises(SkipTest, match="blocked: accept_agrees"):
        TestMine().test_works_in_rdex_csop()
    with pytest.raises(AssertionError, match=r"verify_like\(TestMine.component, TestMine.like, case\)"):
        TestMine().test_behaves_like()
    assert TestPinned.test_accept_agrees_with_the_ranking is None
    TestPinned().test_nan_ranks_last()


def test_a_waiver_also_covers_the_properties_that_build_on_it():
    waived = waivers_of(registered("constraint_handler")["objective_only"]())
    assert {
        "every_constraint_counts",
        "works_in_rdex_csop",
    } < waived.keys() and "objective_counts" not in waived


def test_a_contract_skips_what_it_or_its_component_waives_and_says_why():
    class Explained(RewardsViolation):
        waivers = {"better_points_never_score_worse": "It seeks violation."}  # noqa: RUF012

    class TestMine(Contract):
        component = Explained()
        waivers = {"survives_pickling": "It is never saved."}  # noqa: RUF012

    with pytest.raises(SkipTest, match="waived: It seeks violation"):
        TestMine().test_better_points_never_score_worse()
    with pytest.raises(SkipTest, match="waived: It is never saved"):
        TestMine().test_survives_pickling()


@pytest.mark.parametrize(
    ("waivers", "message"),
    [
        ({"nan_ranks_lost": "Why."}, "Did you mean 'nan_ranks_last'"),
        ({"points_are_in_bounds": "Of another kind."}, "Unknown property"),
        ({"nan_ranks_last": " "}, "needs a reason"),
        (["nan_ranks_last"], "needs a reason"),
    ],
)
def test_a_waiver_needs_a_property_and_a_reason(waivers, message):
    with pytest.raises(InputError, match=message):
        type("TestMine", (Contract,), {"component": plain.RisingPenalty, "waivers": waivers})


def test_misuse_is_refused():
    with pytest.raises(InputError, match="tests nothing"):
        type("TestNothing", (Contract,), {})
    with pytest.raises(InputError, match="not a component"):
        type("TestDict", (Contract,), {"component": dict})
    with pytest.raises(InputError, match="nan_ranks_last"):
        verify(plain.RisingPenalty(), "nan_last", Case())
