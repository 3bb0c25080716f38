"""A problem, an algorithm, a budget and a seed give one result, by whichever door they come in."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rdexkit
from rdexkit import Optimizer, config, minimize
from rdexkit.problems import FunctionProblem, Problem
from tests.api.helpers import BOX, Weighted, assert_same, sphere

NAMES = sorted(file.stem for file in (Path(__file__).parents[2] / "conf/algorithm").glob("*.yaml"))


def mixed(x):
    return (x[0] - 1.3) * (x[0] - 1.3) + x[1] * x[1] + x[2] * x[3], [1 - x[1] - x[2]], [x[1] - 2 * x[2]]


def made(whole=(False,) * 4, guarded=True, fixed=True):
    return FunctionProblem(
        mixed,
        [*BOX, (2, 2 if fixed else 4)],
        ineq=[lambda x: x[0] + x[1] - 2, lambda x: [x[0] - 4, x[1] - 4]],
        keep_feasible=[guarded, False],
        integrality=whole,
    )


def told(optimizer, problem, batches=10**9):
    while batches and not optimizer.done:
        optimizer.tell(*problem.evaluate(optimizer.ask()))
        batches -= 1
    return optimizer


def smaller(name):
    return ["population.size=40"] if name in ("eps_deag", "rdex_csop_printed") else []


@cache
def heir_of(name, folder):
    """Build a YAML file that only inherits from a named algorithm."""
    (heir := folder / f"heir_of_{name}.yaml").write_text(f"# @package _global_\ndefaults:\n  - {name}\n")
    return config.build_algorithm(config.compose([f"algorithm={heir}", *smaller(name)]))


# Hypothesis begins with the simplest draws, which here have an integer, a guard and a fixed variable.
YES = st.sampled_from([True, False])
SHAPES = st.tuples(st.sampled_from([(1, 0, 0, 0), (1, 1, 1, 1), (0, 0, 0, 0)]), YES, YES)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=2, derandomize=True, deadline=None, phases=[Phase.generate])
@given(shape=SHAPES, seed=st.integers(0, 99))
def test_every_door_gives_the_same_run(name, shape, seed, tmp_path_factory):
    built = heir_of(name, tmp_path_factory.getbasetemp())
    terms = {"budget": built.initial_size(4) + 80, "seed": seed}
    expected = minimize(made(*shape), algorithm=name, overrides=smaller(name), **terms)

    assert_same(told(Optimizer(made(*shape), algorithm=built, **terms), made(*shape)).result(), expected)
    with ThreadPoolExecutor(1) as thread:
        swept = thread.submit(built.run, made(*shape), **terms).result()
    for key in ("x", "fun", "g", "h", "nfev", "nonfinite"):
        np.testing.assert_array_equal(getattr(swept, key), expected[key])
    np.testing.assert_array_equal(
        [swept.trace.fun, swept.trace.violation], [expected.trace.fun, expected.trace.violation]
    )
    assert not expected.nonfinite and (expected.x[np.flatnonzero(shape[0])] % 1 == 0).all()


@pytest.mark.parametrize("name", ["rdex_next", "scipy_slsqp"])
def test_a_stored_run_is_the_run_of_minimize(name, tmp_path):
    source = ["problem=own", f"problem.source={__name__}:made", "+problem.options.whole=[1,0,0,0]"]
    rdexkit.sweep([f"algorithm={name}", *source, "runs=1", "budget=200", f"store={tmp_path}", "workers=0"])
    (runs,) = rdexkit.load(tmp_path).runs()
    result = minimize(made((1, 0, 0, 0)), algorithm=name, budget=200, seed=runs.seeds[0])
    np.testing.assert_array_equal(runs.fun[0], result.trace.fun)
    assert result.x[0] % 1 == 0 and not result.nonfinite


def test_rdex_csop_gives_the_traces_of_release_2():
    with np.load(Path(__file__).parent / "release_2/traces.npz") as traces:
        for whole, expected in zip((None, [1, 0, 0, 0], True), traces.values(), strict=True):
            run = minimize(
                mixed, [*BOX, (2, 2)], integrality=whole, algorithm="rdex_csop", budget=2000, seed=1
            )
            np.testing.assert_array_equal([run.trace.fun, run.trace.violation], expected)


def test_a_guarded_optimizer_goes_on_after_saving_and_pickling(tmp_path):
    problem, path = made(), tmp_path / "run.npz"
    optimizer = told(Optimizer(made(), budget=40, seed=1), problem, 3)
    optimizer.save(path)
    twins = Optimizer.load(path, problem=made()), pickle.loads(pickle.dumps(optimizer))
    for twin in twins:
        assert_same(told(twin, problem).result(), told(optimizer, problem).result())
    with pytest.warns(UserWarning, match="pass problem="):
        Optimizer.load(path)


def test_a_result_says_all_that_differs_from_its_algorithm():
    result = minimize(sphere, BOX, constraint_handler=Weighted(weight=3), repair="clip", budget=50, seed=1)
    assert result.algorithm == "rdex_csop" and all(change in result.message for change in result.changes)
    assert set(result.changes) == {
        "population.from_budget=always",
        "repair=clip",
        "constraint_handler=Weighted(weight=3)",
    }
    assert minimize(sphere, BOX, algorithm="rdex_csop", budget=50, seed=1).changes == []


def test_a_record_changes_nothing_and_outlives_saving(tmp_path):
    options, problem = {"algorithm": "rdex_csop", "budget": 400, "seed": 1}, made(guarded=False)
    result = minimize(problem, record=["diversity"], **options)
    assert_same(result, minimize(problem, **options))
    assert len(result.telemetry["diversity"]) == len(result.telemetry["nfev"]) > 5
    told(Optimizer(problem, record="diversity", **options), problem, 4).save(tmp_path / "run")
    resumed = told(Optimizer.load(tmp_path / "run"), problem).result()
    np.testing.assert_array_equal(resumed.telemetry["diversity"], result.telemetry["diversity"])


class Shop(Problem):
    """As release 1 allowed it: the names that `Problem` has since taken mean other things."""

    def __init__(self, **own):
        super().__init__([0, 0], [5, 5])
        vars(self).update(own)

    def evaluate(self, x):
        return -x.sum(1), x[:, :1] - 2.5, np.empty((len(x), 0))


class Spending(Shop):
    def evaluate(self, x):
        return -x[:, 0], x[:, :1] - self.budget / 100, np.empty((len(x), 0))


def planned(problem):
    return Optimizer(problem)._run.plan.budget


@pytest.mark.filterwarnings("error")
def test_a_budget_that_the_formulas_read_is_not_a_number_of_evaluations():
    assert planned(Spending(budget=300)) == planned(Shop(budget={"cash": 3})) == 40_000
    assert minimize(Shop(budget=3), budget=30, seed=1).nfev == 30


@pytest.mark.parametrize(
    ("own", "taken", "words"), [(3, 40_000, "is not"), (99.5, 40_000, "is not"), (500, 500, "is")]
)
def test_a_budget_that_may_mean_either_is_named_before_work_starts(own, taken, words):
    with pytest.warns(UserWarning, match=f"Shop.budget = {own} {words} taken"):
        assert planned(Shop(budget=own)) == taken


@pytest.mark.parametrize("own", [True, 3, "yes", [0], np.array([0, 1])])
def test_other_attributes_of_a_subclass_s_own_are_left_alone(own):
    problem = Shop(integer=own, family=["Ada"], best_known=np.ones(2))
    assert minimize(problem, budget=40, seed=1).x == pytest.approx([2.5, 5], abs=0.01)
    assert rdexkit.core.problem.declared(problem)[:3] == (None, "", None)


def test_a_mask_of_integers_is_honoured():
    assert minimize(Shop(integer=[True, False]), budget=300, seed=1).x == pytest.approx([2, 5])
