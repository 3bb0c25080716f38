import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from rdexkit import minimize
from rdexkit.problems.function import FunctionProblem
from tests.api.helpers import BOX, Log, assert_same, right_of_one, sphere


def barrier(x):
    """Least at x = 1/(D + 1), where it is (D + 1)·log(D + 1)."""
    return -sum(map(math.log, x)) - math.log(1 - sum(x))


@pytest.mark.parametrize(
    "options",
    [
        {"constraints": LinearConstraint([1, 1], ub=0.99, keep_feasible=True)},
        {"constraints": NonlinearConstraint(sum, 0, 0.99, keep_feasible=True), "algorithm": "rdex_csop"},
        {"ineq": lambda x: sum(x) - 0.99, "keep_feasible": True, "algorithm": "scipy_slsqp"},
    ],
)
def test_the_objective_is_called_only_where_it_is_defined(options):
    log = Log(barrier)
    result = minimize(log, [(0.01, 1)] * 2, budget=800, seed=1, **options)
    assert result.success and result.fun == pytest.approx(3 * math.log(3), abs=1e-6)
    assert result.nfev == len(log.points) == 800 and result.nonfinite == 0
    assert max(map(sum, log.points)) <= 0.99 and result.fun == min(map(barrier, log.points))


def test_a_region_that_no_random_point_hits():
    # The simplex fills 1/12! of the cube. The guard admits its edge, where the objective is singular.
    options = {"ineq": lambda x: sum(x) - 1 + 1e-12, "keep_feasible": True, "budget": 300, "seed": 1}
    result = minimize(log := Log(barrier), [(1e-6, 1)] * 12, **options)
    assert len(log.points) == 300 and result.success and not result.nonfinite
    assert 1 <= result.fun / (13 * math.log(13)) < 1.25


def test_an_optimum_on_the_edge_with_integers_and_other_constraints():
    log, costly = Log(), Log(lambda x: 1.5 - x[1])
    options = {"keep_feasible": [False, True], "integrality": [0, 1, 0], "budget": 2500, "seed": 1}
    result = minimize(log, BOX, ineq=[costly, right_of_one], **options)
    assert result.x == pytest.approx([1, 2, 0], abs=1e-3) and result.g.tolist() == [-0.5, 1 - result.x[0]]
    assert np.array_equal(log.points, costly.points) and all(x[0] >= 1 and x[1] % 1 == 0 for x in log.points)


def test_only_the_flagged_rows_guard():
    log, rows = Log(), LinearConstraint(np.eye(3)[:2], lb=1, keep_feasible=[False, True])
    minimize(log, BOX, constraints=rows, budget=100, seed=1)
    least = np.min(log.points, axis=0)
    assert least[0] < 1 <= least[1]
    with pytest.warns(UserWarning, match="no effect on an equality"):
        FunctionProblem(sphere, BOX, constraints=LinearConstraint([1, 1, 1], 1, 1, keep_feasible=True))


def test_vectorized_mapped_and_resumed_runs_are_the_same(tmp_path):
    f, g = (lambda x: (x * x).sum(-1)), (lambda x: 1 - x[..., 0])
    options = {"ineq": g, "keep_feasible": True, "algorithm": "rdex_next", "budget": 300, "seed": 1}
    expected = minimize(f, BOX, **options)
    assert_same(minimize(f, BOX, vectorized=True, **options), expected)
    assert_same(minimize(f, BOX, workers=map, **options), expected)
    for call in (7, 150):
        log, path = Log(f, fail_at=call, error=OSError()), tmp_path / f"{call}.npz"
        with pytest.raises(OSError):
            minimize(log, BOX, checkpoint=path, **options)
        assert_same(minimize(log, BOX, checkpoint=path, **options), expected)
        assert len(log.points) == 300


def test_a_guard_that_nothing_meets():
    log = Log()
    result = minimize(log, [(0, 1)], ineq=lambda x: 3 - x[0], keep_feasible=True, seed=1)
    assert not log.points and (result.nfev, result.success, result.fun) == (0, False, math.inf)
    assert result.violation == pytest.approx(2) and "never called" in result.message


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_problem_on_its_own_gives_nan_where_a_guard_fails(vectorized):
    log, g = Log(lambda x: x[..., 1]), (lambda x: 1 - x[..., 0])
    problem = FunctionProblem(log, BOX, ineq=g, keep_feasible=True, vectorized=vectorized)
    assert np.isnan(problem.evaluate([[0, 2, 0]])[0]).all() and not log.points
    f, g, _ = problem.evaluate([[0, 2, 0], [3, 4, 0]])
    np.testing.assert_array_equal(np.column_stack([f, g]), [[np.nan, np.nan], [4, -2]])
    assert np.size(log.points) == 3
