import itertools

import numpy as np
import pytest

from rdexkit import InputError, Optimizer, minimize
from rdexkit.problems.function import FunctionProblem
from rdexkit.solvers import Solver, SolverError, build_solver
from tests.api.helpers import BOX, Log, assert_same, right_of_one, sphere

OPTIONS = {"algorithm": "scipy_slsqp", "ineq": right_of_one, "budget": 200, "seed": 1}


def test_a_solver_runs_as_it_does_in_a_sweep():
    log, problem = Log(), FunctionProblem(sphere, BOX, ineq=right_of_one)
    result, expected = (
        minimize(log, BOX, **OPTIONS),
        build_solver("scipy_slsqp").run(problem, budget=200, seed=1),
    )
    assert (result.trace.fun == expected.trace.fun).all() and result.x == pytest.approx([1, 0, 0], abs=1e-5)
    assert (result.algorithm, result.nfev, len(log.points), result.success) == ("scipy_slsqp", 200, 200, True)
    assert_same(
        minimize(problem, algorithm=build_solver("scipy_slsqp"), budget=200, seed=1, workers=map), result
    )


def test_starts_integers_and_stop_rules():
    log = Log(lambda x: sphere(x - 0.8))
    result = minimize(log, BOX, x0=[2, 1, 2], integrality=[0, 1, 0], target=0.1, **OPTIONS)
    assert log.points[0].tolist() == [2, 1, 2] and result.x[1] == 1 and result.stopped_by == "target"
    assert minimize(sphere, BOX, callback=lambda state: state.nit == 2, **OPTIONS).stopped_by == "callback"
    assert minimize(sphere, BOX, time_limit=0, **OPTIONS).nfev == 1


def test_errors_reach_the_caller_or_count_as_failed_points():
    log = Log(fail_at=9, error=OSError())
    with pytest.raises(OSError) as caught:
        minimize(log, BOX, **OPTIONS)
    assert caught.value.result.nfev == 8 and (caught.value.x == log.culprit).all()
    calls = itertools.count()
    result = minimize(lambda x: sphere(x) / (next(calls) > 2), BOX, on_error="skip", **OPTIONS)
    assert (result.nfev, result.nonfinite) == (200, 3) and result.fun == pytest.approx(1, abs=1e-5)


def test_a_solver_that_raises_is_named_and_its_best_point_is_kept():
    def broken(problem, budget, seed):
        problem.objective(np.ones(3))
        raise KeyError("pivot")

    with pytest.raises(SolverError, match="broken raised KeyError") as caught:
        minimize(sphere, BOX, algorithm=Solver("broken", broken))
    assert (caught.value.result.fun, caught.value.result.stopped_by) == (3, "error")


def test_what_a_solver_cannot_do_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"scipy_slsqp.*leave out checkpoint"):
        minimize(sphere, BOX, checkpoint=tmp_path / "run", **OPTIONS)
    with pytest.raises(InputError, match=r"scipy_slsqp.*ask and tell"):
        Optimizer(BOX, algorithm="scipy_slsqp")
    for repair in ("clip", Optimizer(BOX)._run.plan.algorithm.repair):
        with pytest.raises(InputError, match="repair"):
            minimize(sphere, BOX, repair=repair, **OPTIONS)
