import os
import runpy
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

import rdexkit
from rdexkit import InputError, config, engine, minimize
from rdexkit.api import startup
from rdexkit.components.catalog import lookup
from rdexkit.problems.function import FunctionProblem
from tests.api.helpers import BOX, Log, Weighted, advance, assert_same, right_of_one, sphere


def test_a_named_algorithm_runs_as_the_engine_runs_it():
    problem = rdexkit.problems.cec2017(3, dim=10)
    result = minimize(problem, algorithm="rdex_csop", overrides=["repair=reflect"], budget=3000, seed=1)
    expected = engine.run(
        config.build_algorithm(config.compose(["repair=reflect"])), problem, budget=3000, seed=1
    )
    assert isinstance(result, OptimizeResult) and result.trace.nfev.shape == (2001,)
    assert (result.x == expected.x).all() and (result.trace.fun == expected.trace.fun).all()
    with pytest.raises(InputError, match="leave out bounds, ineq"):
        minimize(problem, BOX, ineq=sphere)


@pytest.mark.parametrize(
    ("dim", "options", "size"),
    [
        (30, {"budget": 1000, "repair": "clip"}, 35),
        (30, {"budget": 1000, "algorithm": "rdex_csop"}, 300),
        (30, {"budget": 1000, "overrides": ["algorithm=rdex_csop"]}, 300),
        (30, {"budget": 1000, "overrides": ["population.size=7"]}, 7),
        (100, {"repair": "clip"}, 1000),
        (1, {"repair": "clip"}, 200),
        (4, {"repair": "clip"}, 600),
        (10, {"overrides": ["repair=clip"]}, 250),
        (1, {"budget": 10**9, "repair": "clip"}, 600),
        (30, {"budget": 40, "algorithm": "auto", "overrides": ["population.max_share=0.25"]}, 10),
        (2, {"budget": 999, "x0": np.random.default_rng(0).random((400, 2))}, 400),
    ],
)
def test_the_first_population(dim, options, size):
    assert len(rdexkit.Optimizer([(0, 1)] * dim, **options).ask()) == size


def test_the_default_is_auto_as_the_engine_runs_it():
    problem = FunctionProblem(sphere, BOX, ineq=right_of_one)
    expected = config.build_algorithm(config.compose(["algorithm=auto"])).run(problem, budget=2000, seed=1)
    result = minimize(problem, budget=2000, seed=1)
    assert result.algorithm == "auto" and (result.trace.fun == expected.trace.fun).all()
    assert_same(minimize(problem, algorithm="auto", budget=2000, seed=1), result)


def test_components_and_overrides_change_rdex_csop_at_a_size_for_the_budget():
    options = {"ineq": right_of_one, "budget": 1000, "seed": 1, "repair": "clip"}
    named = minimize(sphere, BOX, algorithm="rdex_csop", overrides=["population.size=35"], **options)
    result = minimize(sphere, BOX, **options)
    assert_same(result, named)
    assert result.algorithm == "rdex_csop"
    assert minimize(sphere, BOX, constraint_handler=Weighted(), budget=9).algorithm == "rdex_csop"


def test_a_problems_own_budget_is_the_default():
    problem = FunctionProblem(sphere, BOX)
    problem.budget = 77
    assert minimize(problem).nfev == advance(rdexkit.Optimizer(problem)).nfev == 77
    assert minimize(problem, budget=50).nfev == 50


def test_components_are_told_which_variables_are_integers():
    seen = []

    class Watching(Weighted):
        def prepare(self, state):
            seen.append(state.integer.tolist())

    minimize(sphere, BOX, integrality=[0, 1, 0], constraint_handler=Watching(), budget=60)
    assert seen[0] == [False, True, False]


def test_defaults_at_one_variable_and_at_a_small_budget():
    def wavy(x):
        return 10 * (1 - np.cos(6 * (x - 2))) + (x - 2) ** 2

    result = minimize(wavy, [(-50, 50)], target=1e-11, seed=1)
    assert result.trace.nfev[-1] == 20_000 and result.x == pytest.approx([2], abs=1e-6)
    box, options = [(-5, 5)] * 30, {"budget": 1000, "seed": 1}
    rival = minimize(sphere, box, algorithm="rdex_csop", **options)
    assert minimize(sphere, box, target=rival.fun / 2, **options).stopped_by == "target"


@pytest.mark.parametrize("seed", range(2))
def test_one_variable_ends_on_its_constraint(seed):
    result = minimize(lambda x: x[0], [(-5, 5)], ineq=right_of_one, budget=1500, seed=seed)
    assert result.success and result.fun == pytest.approx(1, abs=1e-9)


def test_a_drawn_seed_repeats_the_run():
    first, second = minimize(sphere, BOX, budget=50), minimize(sphere, BOX, budget=50)
    assert first.fun != second.fun
    assert_same(first, minimize(sphere, BOX, budget=50, seed=first.seed))


def test_every_way_of_stating_a_constraint_by_hand():
    problem = FunctionProblem(
        lambda x, a: (a * x[0], [x[1]], x[2]),
        BOX,
        args=(10,),
        ineq=[lambda x, a: a + x[0], lambda x, a=7: a],
        eq=lambda x: x[:2],
        constraints=[
            LinearConstraint([[1, 1, 0], [0, 0, 2]], [-1, 4], [5, 4]),
            LinearConstraint(sparse.csr_array([[0, 3, 0]]), ub=1),
            Bounds([0, -np.inf, -np.inf], np.inf),
            {"type": "ineq", "fun": lambda x, b: x[2] + b, "args": (1,)},
        ],
    )
    f, g, h = problem.evaluate([[1, 2, 3]])
    assert f.tolist() == [10] and h.tolist() == [[3, 1, 2, 2]]
    assert g.tolist() == [[2, 11, 7, -4, -2, 5, -1, -4]]


def test_the_result_has_each_constraint_as_it_was_stated():
    constraints = [NonlinearConstraint(lambda x: x[:2] ** 2, 1, 1e30), LinearConstraint([1, 2, 3], 2, 2)]
    result = minimize(sphere, BOX, ineq=right_of_one, constraints=constraints, budget=100, seed=1)
    x = result.x
    for got, expected in zip(result.constr, [[1 - x[0]], x[:2] ** 2, [x @ [1, 2, 3]]], strict=True):
        assert got == pytest.approx(expected, rel=1e-14)


def test_separate_joint_and_vectorized_functions_give_one_run():
    f, g, h = (lambda x: (x * x).sum(-1)), (lambda x: 1 - x[..., :2]), (lambda x: x[..., 2] - 1)
    options = {"budget": 600, "seed": 1, "constraints": LinearConstraint([0.1, 0.7, 0.3], ub=9)}
    joint = Log(lambda x: (f(x), g(x), h(x)))
    expected = minimize(f, BOX, ineq=g, eq=h, **options)
    assert_same(minimize(joint, BOX, **options), expected)
    assert len(joint.points) == 600
    assert_same(minimize(joint, BOX, vectorized=True, **options), expected)
    assert_same(minimize(f, BOX, ineq=g, eq=h, vectorized=True, **options), expected)


def test_the_equality_tolerance():
    result = minimize(lambda x: x[0], [(-5, 5)], eq=lambda x: x[0] - 1, tolerance=0.25, budget=1500, seed=1)
    assert result.success and result.fun == pytest.approx(0.75, abs=1e-6)


def test_x0_is_evaluated_first():
    log = Log()
    assert minimize(log, BOX, x0=[0, 0, 0], budget=30).fun == 0 and not log.points[0].any()


def test_integers_are_whole_inside_their_bounds_and_equally_likely():
    log = Log(lambda x: sphere(x - [1.4, 1.4, 0]))
    bounds, integer = [(-0.5, 2.9), (-5, 5), (3, 3)], [True, False, True]
    result = minimize(log, bounds, integrality=integer, budget=3000, seed=1)
    assert result.x == pytest.approx([1, 1.4, 3], abs=1e-6) and {x[0] for x in log.points} == {0, 1, 2}
    first = rdexkit.Optimizer(bounds, integrality=integer, overrides=["population.size=3000"], seed=1).ask()
    assert np.bincount(first[:, 0].astype(int)) == pytest.approx([1000] * 3, abs=100)


def test_a_target_needs_a_feasible_point():
    log = Log()
    result = minimize(log, BOX, ineq=right_of_one, target=1.01, budget=5000, seed=1)
    assert result.stopped_by == "target" and 1 <= result.fun <= 1.01
    first = next(i for i, x in enumerate(log.points) if x[0] >= 1 and sphere(x) <= 1.01)
    assert first < result.nfev == len(log.points) < first + 32


def test_a_time_limit_stops_inside_a_batch(monkeypatch):
    log = Log()
    monkeypatch.setattr(time, "monotonic", lambda: float(len(log.points)))
    result = minimize(log, BOX, time_limit=7, seed=1)
    assert (result.stopped_by, result.nfev, len(log.points)) == ("time_limit", 7, 7)
    assert result.fun == min(map(sphere, log.points))


@pytest.mark.parametrize("stop", [lambda: True, lambda: next(iter(()))])
def test_a_callback_sees_each_generation_and_can_stop_the_run(stop):
    log, seen = Log(), []

    def callback(state):
        assert state.nfev == len(log.points) and state.fun == min(map(sphere, log.points))
        assert state.population_energies.tolist() == list(map(sphere, state.population))
        seen.append(state.nit)
        state.population[:] = state.x[:] = 99
        return state.nit == 3 and stop()

    result = minimize(log, BOX, callback=callback, seed=1)
    assert seen == [0, 1, 2, 3] and result.stopped_by == "callback" and result.fun == sphere(result.x)


def test_a_callback_is_called_during_a_long_local_search():
    counts = []
    result = minimize(sphere, BOX, callback=lambda state: counts.append(state.nfev), budget=1000, seed=1)
    assert np.diff(counts).max() < 3 * counts[0] and abs(len(counts) - result.nit) <= 2


def test_callbacks_with_scipys_signatures():
    options, states, pairs, points = {"algorithm": "de", "budget": 90, "seed": 1}, [], [], []
    minimize(
        sphere, BOX, callback=lambda *, intermediate_result: states.append(intermediate_result), **options
    )
    minimize(sphere, BOX, callback=lambda xk, convergence: pairs.append((xk, convergence)), **options)
    minimize(sphere, BOX, callback=lambda xk: points.append(xk), **options)
    assert len(states) == 3
    for state, (xk, convergence), point in zip(states, pairs, points, strict=True):
        f = state.population_energies
        assert xk.tolist() == point.tolist() == state.x.tolist()
        assert convergence == pytest.approx(0.01 * f.mean() / f.std())
    for stop in (lambda x, convergence=0: convergence > 0, lambda x, *, convergence: 1, lambda xk, val: 1):
        assert minimize(sphere, BOX, callback=stop, **options).nfev == 30
    assert minimize(sphere, BOX, callback=lambda xk, *rest: xk.shape == (3,), **options).nfev == 30


def test_no_setting_is_dropped_in_silence(tmp_path):
    for options, message in [
        ({"constraint_handler": Weighted(), "overrides": "constraint_handler.share=0.5"}, "its constructor"),
        ({"overrides": "hydra/launcher=joblib"}, "is for `rdexkit run`"),
        ({"overrides": "+ablation=leave_one_out"}, "is for `rdexkit run`"),
        ({"constraints": []}, "is for `minimize`"),
    ]:
        with pytest.raises(InputError, match=message):
            rdexkit.Optimizer(BOX, **options)
    (file := tmp_path / "mine.yaml").write_text("defaults: [de]\nbudget: 500")
    with pytest.warns(UserWarning, match="pass budget="):
        rdexkit.Optimizer(BOX, algorithm=str(file))


def test_a_constraints_dictionary_is_read_as_scipy_reads_it():
    problem = FunctionProblem(sphere, BOX, constraints={"type": "INEQ", "fun": lambda x: x[0] - 1})
    assert problem.evaluate([[3, 0, 0]])[1].tolist() == [[-2]]
    with pytest.raises(InputError, match='"args" in a tuple'):
        FunctionProblem(sphere, BOX, constraints={"type": "eq", "fun": sphere, "args": 1})


def test_the_progress_bar_goes_to_standard_error(capsys):
    minimize(sphere, BOX, budget=200, progress=True)
    printed = capsys.readouterr()
    assert "200/200" in printed.err and not printed.out


def test_instances_and_names_fill_slots():
    options = {"ineq": right_of_one, "budget": 3000, "seed": 1}
    handler = Weighted(weight=1)
    result = minimize(sphere, BOX, constraint_handler=handler, **options)
    # x² + max(0, 1 − x) is least at ½, where no member is feasible.
    assert result.telemetry["feasible_share"][-1] == 0 and not handler.history
    changes = ["eb_mutation.share=0.4", "repair=reflect"]
    expected = minimize(sphere, BOX, overrides=changes, **options)
    mutation = lookup("mutation", "ordered")(share=0.4)
    assert_same(minimize(sphere, BOX, eb_mutation=mutation, repair="reflect", **options), expected)
    built = replace(config.build_algorithm(config.compose(changes)), size=50)
    assert_same(minimize(sphere, BOX, algorithm=built, **options), expected)
    for wrong, message in [
        ({"repair": handler}, "kind repair"),
        ({"constraint_handler": Weighted}, r"Weighted\(\)"),
        ({"mutation_3": mutation}, "would not be used"),
    ]:
        with pytest.raises(InputError, match=message):
            minimize(sphere, BOX, **wrong)


def test_workers_never_change_the_result():
    parent, shift = os.getpid(), 0.25
    options = {"ineq": lambda x: 1 - x[0], "budget": 300, "seed": 1, "target": 0.8, "on_error": "skip"}

    def fragile(x):
        if x[1] > 4.5:
            return 1 / 0 if os.getpid() == parent else os._exit(1)
        return 1 / 0 if x[2] > 3 else float((x - shift) @ (x - shift))

    options["x0"] = [0, 5, 0]
    bounds = [(-5, 5), (-100, 5), (-5, 5)]
    expected = minimize(fragile, bounds, **options)
    assert_same(minimize(fragile, bounds, workers=2, **options), expected)
    with ThreadPoolExecutor(3) as pool:
        assert_same(minimize(fragile, bounds, workers=pool.map, **options), expected)
    problem = rdexkit.problems.cec2017(1, dim=10)
    assert_same(minimize(problem, budget=99, seed=1, workers=map), minimize(problem, budget=99, seed=1))


def test_an_error_in_a_worker_reaches_the_caller(tmp_path):
    def fragile(x):
        if x[0] < -4:
            raise OSError("the mesh folded")
        (tmp_path / f"{x[0]!r}").write_text(str(os.getpid()))
        return x[0]

    with pytest.raises(OSError, match="the mesh folded") as caught:
        minimize(fragile, BOX, x0=[[1, 0, 0], [2, 0, 0], [3, 0, 0]], workers=2, seed=1)
    calls = [file.read_text() for file in tmp_path.iterdir()]
    assert caught.value.x[0] < -4 and caught.value.result.nfev == len(calls) and str(os.getpid()) not in calls
    assert "in fragile" in caught.value.__notes__[0]
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        minimize(lambda x: lock.locked(), BOX, workers=2)


@pytest.mark.parametrize(
    ("name", "half_unit"), [("pressure_vessel", 0.5), ("welded_beam", 5e-4), ("spring", 5e-6)]
)
def test_the_examples_reach_their_published_optima_to_four_digits(name, half_unit):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"))
    result = example["solve"](seed=1, budget=4000)
    assert result.success and result.fun == pytest.approx(example["OPTIMUM"], abs=half_unit)


def test_a_shipped_config_from_disk_is_the_composed_one(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    expected = startup.compose_quickly(["algorithm=auto"])
    assert expected == rdexkit.config.compose(["algorithm=auto"])
    next(tmp_path.iterdir()).write_text('{"cut off')
    assert startup.compose_quickly(["algorithm=auto"]) == expected
    monkeypatch.setattr(rdexkit.config, "compose", None)
    assert startup.compose_quickly(["algorithm=auto"]) == expected
    monkeypatch.setattr(startup, "LOADED_AT", 0.0)  # As if the files had been edited since.
    monkeypatch.setattr(rdexkit.config, "compose", lambda _: {"fresh": True})
    assert startup.compose_quickly(["algorithm=auto"]) == {"fresh": True}
