import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import rdexkit
from rdexkit.components.intervention import LocalSearch, Multistart, Scripted
from rdexkit.components.intervention.descent import descend
from rdexkit.components.intervention.feasibility import shortest_step
from rdexkit.components.intervention.landscape import Landscape
from rdexkit.components.intervention.scan import scan
from rdexkit.engine import Engine, run
from tests.engine.support import Logged, algorithm, assert_invariants, assert_same_run, running_best


def evaluator(problem):
    def evaluate(x):
        assert ((x >= problem.lower) & (x <= problem.upper)).all()
        f, g, h = problem.evaluate(x)
        return rdexkit.Population.of(x, f, g=g, h=h)

    return evaluate


def search(problem, start, allowance=2000):
    """Return the least violation and f that one search evaluates, and its cost."""
    descend(
        evaluator(problem),
        start=np.array(start, float),
        box=(problem.lower, problem.upper),
        free=np.flatnonzero(problem.upper > problem.lower),
        tolerance=problem.tolerance,
        allowance=allowance,
        noise=None,
        record=(np.inf, np.inf),
        finish="full",
        reach=1.0,
        exact=True,
    )
    history = running_best(*problem.log()[1:])
    return *history[-1][:2], len(history)


def ball(x, f, g, h):
    """The least x0 + x1 + x2 on the unit ball is −√3."""
    return x.sum(1), (x**2).sum(1, keepdims=True) - 1, h


def test_the_shortest_step_by_hand():
    # The nearest point with 1 + (d0 + d1)/√2 ≤ 0 is −(1, 1)/√2. With d0 ≥ −0.5, d1 makes up the rest.
    normal, distance, wide = np.full((1, 2), 0.5**0.5), np.ones(1), np.full(2, 9.0)
    assert shortest_step(normal, distance, -wide, wide, 1e-7) == pytest.approx([-(0.5**0.5)] * 2)
    step = shortest_step(normal, distance, np.array([-0.5, -9]), wide, 1e-7)
    assert step == pytest.approx([-0.5, 0.5 - 2**0.5])


@given(st.integers(0, 10**6))
def test_the_shortest_step_agrees_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    normals, distance, high = rng.normal(size=(4, 3)), rng.normal(size=4), rng.random(3)

    def cost(step):
        return 0.25 * step @ step + (np.maximum(distance + normals @ step, 0) ** 2).sum()

    expected = minimize(cost, np.zeros(3), bounds=list(zip(-high, high, strict=True)), tol=1e-13)
    assert cost(shortest_step(normals, distance, -high, high, 0.5)) == pytest.approx(expected.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        # x0 = x2 = (3 − 1e-4)/2, at the edge of the equality's band.
        (Logged(), (3 - 1e-4) ** 2 / 2),
        # SLSQP alone refuses equalities that repeat each other.
        (Logged(equalities=4), (3 - 1e-4) ** 2 / 2),
        (Logged(equalities=0), 1.0),
        (Logged([2, -5, 4], [5, 5, 4], inequalities=0, equalities=0), 2**2 + 4**2),
        (Logged(equalities=0, spoil=ball), -(3**0.5)),
    ],
)
def test_a_search_ends_feasible_at_the_optimum(problem, least):
    violation, f, cost = search(problem, [4.5, -3, 4])
    assert violation == 0
    assert f == pytest.approx(least, abs=1e-8)
    assert cost < 600


@pytest.mark.parametrize(
    "coarsen", [np.float32, np.vectorize(lambda value: float(f"{value:.6g}"), otypes=[float])]
)
def test_a_search_works_on_coarse_outputs(coarsen):
    problem = Logged(equalities=0, spoil=lambda *all: [coarsen(a).astype(float) for a in ball(*all)])
    assert search(problem, [4, 1, -2])[:2] == (0, pytest.approx(-(3**0.5), rel=1e-4))


@pytest.mark.parametrize("noise", [1e-9, 1e-4])
def test_the_noise_is_measured_to_within_a_power_of_ten(noise):
    rng = np.random.default_rng(1)
    problem = Logged(spoil=lambda x, f, g, h: (f * (1 + noise * rng.normal(size=len(f))), g, h))
    box = problem.lower, problem.upper
    landscape = Landscape(evaluator(problem), np.array([4.0, 1, -2]), box, np.arange(3), 1e-4, 100)
    assert noise / 10 < landscape.measure_noise(landscape.best) < noise * 10


def test_a_search_secures_a_feasible_point_where_f_pulls_hard_the_other_way():
    def narrow(x, f, g, h):
        return x.sum(1), x.prod(1, keepdims=True), (np.diff(x) ** 2).sum(1, keepdims=True)

    start = -0.5 + 0.003 * np.arange(10)
    assert search(Logged([-100] * 10, [100] * 10, spoil=narrow), start, 6000)[0] == 0


def test_a_search_keeps_to_its_allowance():
    assert search(Logged(equalities=0, spoil=ball), [4, 1, -2], allowance=25)[2] <= 1 + 25


def test_a_scan_moves_each_variable_to_a_deeper_well():
    def wells(x, f, g, h):
        return np.minimum((x - 3) ** 2, (x + 3) ** 2 - 4).sum(1), g, h

    problem = Logged(inequalities=0, equalities=0, spoil=wells)
    ends = [
        scan(evaluator(problem), np.full(3, 3.0), (problem.lower, problem.upper), 20, s) for s in range(9)
    ]
    assert all(((end == 3) | (abs(end + 3) <= 0.5)).all() and (end != 3).any() for end in ends)
    assert any((end != 3).all() for end in ends)


@pytest.mark.parametrize("searches", [LocalSearch(share=0.5), Multistart()])
@pytest.mark.parametrize("scale", [np.nan, 0.0, 1e-300, 1e306])
def test_wild_values_end_a_search_and_not_the_run(searches, scale):
    def spoil(x, f, g, h):
        return np.where(x[:, 1] > -1, f * scale, f), g * (scale if scale == scale else 1), h

    problem = Logged(spoil=spoil)
    assert_invariants(run(algorithm(searches), problem, budget=600, seed=1), problem, 600)


def test_searches_keep_to_their_share_and_leave_the_front_alone():
    result = run(algorithm(LocalSearch(share=0.1, backoff=1)), Logged(), budget=10_000, seed=1)
    assert 0.04 < result.telemetry["intervention.evaluations"][-1] / 10_000 < 0.12
    slower = run(algorithm(LocalSearch(share=0.1, backoff=2)), Logged(), budget=10_000, seed=1)
    assert slower.telemetry["intervention.searches"][-1] < result.telemetry["intervention.searches"][-1] / 2

    engine, problem = Engine(algorithm(LocalSearch()), Logged(), budget=2000, seed=1), Logged()
    engine.solve(problem, until=24)
    before = engine.state.front.x.copy()
    while not engine.algorithm.interventions[0].spent:
        engine.tell(*problem.evaluate(engine.ask()))
        engine.ask()
        np.testing.assert_array_equal(engine.state.front.x, before)


@pytest.mark.parametrize(("effort", "least", "most"), [(1000, 0.5, 0.95), (50, 0.03, 0.15)])
def test_multistart_spends_its_effort_up_to_a_limit(effort, least, most):
    result = run(algorithm(Multistart(effort=effort, bonus_after=1)), Logged(), budget=2000, seed=1)
    assert least < result.telemetry["intervention.evaluations"][-1] / 2000 < most


@pytest.mark.parametrize("name", ["rdex_next", "auto"])
def test_a_run_resumes_bit_for_bit_from_any_point(name):
    built = rdexkit.build_algorithm(rdexkit.config.compose([f"algorithm={name}", "batching.reuse=false"]))
    problem, rng = Logged(), np.random.default_rng(0)
    engine = Engine(built, problem, budget=1500, seed=3)
    while not engine.done:
        x = engine.ask()
        if rng.random() < 0.2:
            engine = pickle.loads(pickle.dumps(engine))
        engine.tell(*problem.evaluate(x))
    assert engine.state.attempt >= 1
    assert_invariants(engine.result(), problem, 1500)
    assert_same_run(engine.result(), run(built, Logged(), budget=1500, seed=3))


def test_a_search_goes_on_in_another_thread():
    built, problem = algorithm(Multistart()), Logged()
    engine = Engine(built, problem, budget=300, seed=1)
    for until in range(40, 301, 20):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(engine.solve, problem, until).result()
    assert_same_run(engine.result(), run(built, Logged(), budget=300, seed=1))


class Walk(Scripted):
    """A user's script: three points along the diagonal, `stride` apart."""

    stride, outcomes = 1.0, ()

    def plan(self, state):
        return None if self.outcomes else {"dim": state.dim}

    @staticmethod
    def script(evaluate, dim):
        return [evaluate(np.full((1, dim), k * Walk.stride)).f[0] for k in (1, 2, 3)]

    def finish(self, outcome, state):
        self.outcomes += (outcome,)


@pytest.mark.parametrize(("stride", "outcome"), [(1.0, [3, 12, 27]), (0.5, None)])
def test_a_script_is_replayed_on_loading_or_dropped_if_it_now_asks_for_other_points(
    monkeypatch, stride, outcome
):
    engine = Engine(algorithm(Walk()), Logged(), budget=60, seed=1)
    engine.solve(Logged(), until=25)
    saved = pickle.dumps(engine)
    monkeypatch.setattr(Walk, "stride", stride)
    engine = pickle.loads(saved)
    engine.solve(Logged())
    assert engine.algorithm.interventions[0].outcomes == (outcome,)
