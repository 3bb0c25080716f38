"""The searches for few evaluations, integers, rough outputs and noise, apart from `auto`."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.optimize import approx_fprime
from scipy.stats import ttest_1samp

import rdexkit
from rdexkit.components.intervention import Covariance, Multistart, Neighbours, Noise, Surrogate
from rdexkit.components.intervention.covariance import is_rough
from rdexkit.components.intervention.landscape import Point
from rdexkit.components.intervention.moves import stepped
from rdexkit.components.intervention.radial import Basis, Radial
from rdexkit.components.intervention.scale import Scale
from rdexkit.components.intervention.subproblem import Subproblem, limits
from rdexkit.engine import Engine
from tests.engine.support import Logged, algorithm, assert_invariants, assert_same_run

BOX = np.ones(3), np.full(3, 9.0)
POINTS = np.random.default_rng(0).uniform(*BOX, (14, 3))
LINEAR, LOG = (Scale(BOX, BOX[0], np.ones(3, bool), np.full(3, log)) for log in (False, True))


def plain(fun):
    return lambda x: rdexkit.Population.of(x, fun(x))


def test_without_a_trend_the_model_and_its_left_out_errors_are_scipys():
    y, basis = np.sin(POINTS).sum(1), Basis(LINEAR, POINTS, (0.0, 0.0))
    expected = RBFInterpolator(POINTS, y, kernel="cubic")([[2, 3, 4]])[0]
    assert basis.terms(np.array([2.0, 3, 4]))[0] @ basis.solver @ y == pytest.approx(expected)
    left_out = RBFInterpolator(POINTS[1:], y[1:], kernel="cubic")(POINTS[:1])[0]
    assert basis.misses(y[:, None])[0, 0] == pytest.approx(abs(left_out - y[0]))


def test_a_product_of_powers_is_modelled_exactly_and_slopes_match_differences():
    y = np.c_[(POINTS ** [2, -1, 0.5]).prod(1), np.sin(POINTS).sum(1)]
    models, x = Radial([LINEAR, LOG], POINTS, y), np.array([2.0, 8, 4])
    values, slopes = models(x)
    assert values[0] == pytest.approx(np.log(2**2 / 8 * 4**0.5), abs=1e-6)
    np.testing.assert_allclose(slopes, approx_fprime(x, lambda x: models(x)[0], 1e-6), atol=1e-4)


@pytest.mark.parametrize(("radius", "best"), [(0.5, [0.0, 0.4]), (0.1, [0.8, 0.8])])
def test_the_subproblem_finds_the_optimum_or_else_the_least_violation(radius, best):
    # The least u0 with u0 + u1 = 0.4 and u1 ≤ 0.5, from (0.5, 0.5); and from (0.9, 0.9), out of reach.
    slopes, centre = np.array([[1.0, 0], [0, 1], [1, 1]]), np.full(2, 1 - radius)
    problem = Subproblem(lambda u: (slopes @ u - [0, 0.5, 0.4], slopes), centre, radius, *limits(1, 3, 0.0))
    assert problem.solve(centre - radius, centre + radius, np.zeros(3)) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    ("fun", "rough"),
    [
        (lambda x: 1e3 + ((x - 0.5) ** 2).sum(1), False),
        (lambda x: np.exp(9 * x).sum(1), False),
        (lambda x: abs(x - 0.5).sum(1), True),
        (lambda x: x.sum(1).round(2), True),
        (lambda x: np.where(x[:, 0] > 0.501, np.nan, x[:, 1]), True),
    ],
)
def test_kinks_steps_and_failures_are_rough(fun, rough):
    assert is_rough(plain(fun), np.full(3, 0.5), np.random.default_rng(1)) == rough


@pytest.mark.parametrize("x", [[1.0, 1, 1, 1], [3.3, 4.7, 2.5, 8.9], [9.0, 9, 9, 9]])
def test_variables_that_the_function_rounds_are_found(x):
    evaluate = plain(lambda x: x[:, 0].round() + np.floor(x[:, 1]) ** 2 + x[:, 2])  # The last has no effect.
    box, at = (np.ones(4), np.full(4, 9.0)), Point.of(evaluate(np.array([x])))
    assert stepped(evaluate, at, box, np.ones(4, bool)).tolist() == [True, True, False, False]


def test_the_estimate_is_the_mean_of_the_last_calls_with_students_confidence():
    rng = np.random.default_rng(2)
    problem = Logged(
        equalities=0, spoil=lambda x, f, g, h: (f + rng.normal(size=len(f)), g + rng.normal(size=g.shape), h)
    )
    engine = Engine(algorithm(Noise()), problem, budget=400, seed=1, noisy=True)
    engine.solve(problem)
    estimate = engine.state.estimate
    x, f, g, _ = (part[-estimate.repeats :] for part in problem.log())
    assert (x == estimate.x).all() and estimate.repeats >= 0.15 * 400
    assert (estimate.f, estimate.stderr) == pytest.approx((f.mean(), f.std(ddof=1) / len(f) ** 0.5))
    assert 1 - estimate.confidence == pytest.approx(ttest_1samp(g, 0, alternative="less").pvalue.sum())


SEARCHES = {
    "surrogate": Surrogate(effort=4),
    "neighbours": Neighbours(),
    "covariance": Covariance(),
    "noise": Noise(),
}


def mixed(scale=1.0):
    """The first variable is whole, f has two decimals, and part of the box gives values of this scale."""

    def spoil(x, f, g, h):
        x = np.c_[x[:, 0].round(), x[:, 1:]]
        f, g, h = (abs(x - 2).sum(1)).round(2), x[:, 1:2] - 1, x.sum(1, keepdims=True) - 3
        return np.where(x[:, 1] > -1, f * scale, f), g * (scale if scale == scale else 1), h

    return Logged(spoil=spoil)


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("scale", [np.nan, 0.0, 1e-300, 1e306])
def test_wild_values_end_a_search_and_not_the_run(name, scale):
    engine = Engine(
        algorithm(SEARCHES[name]), problem := mixed(scale), budget=200, seed=1, noisy=name == "noise"
    )
    engine.solve(problem)
    if name == "noise":
        assert len(problem.log()[0]) == 200
    else:
        assert_invariants(engine.result(), problem, 200)


@pytest.mark.parametrize("name", [*SEARCHES, "multistart"])
def test_a_search_in_batches_resumes_bit_for_bit(name):
    results = []
    for every in (7, 10**6):
        built, problem = algorithm(SEARCHES.get(name, Multistart())), mixed()
        engine, calls = Engine(built, problem, budget=300, seed=2, batch=6, noisy=name == "noise"), 0
        while not engine.done:
            x, calls = engine.ask(), calls + 1
            if calls % every == 0:
                engine = pickle.loads(pickle.dumps(engine))
            engine.tell(*problem.evaluate(x))
        assert engine.state.intervention_nfev > 80
        results.append(engine.result())
    assert_same_run(*results)
