"""What a costly simulator needs of the doors: no call paid twice, none lost, and none that hangs the run."""

import itertools
import re
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from scipy.optimize import rosen
from scipy.stats import sem

from rdexkit import InputError, Optimizer, minimize
from rdexkit.api.evaluation import Caller
from rdexkit.components.intervention import local_search
from rdexkit.core import deadline
from rdexkit.problems import FunctionProblem
from tests.api.helpers import BOX, Log, Weighted, advance, assert_same, right_of_one, sphere


def model(x):
    """Least at x = 2/3, where it is 1/3."""
    return ((x - 1) ** 2).sum(), [x.sum() - 2], []


def distinct(points):
    return len({tuple(x) for x in points})


def test_a_call_that_hangs_is_ended_with_the_program_that_it_started(tmp_path):
    def fun(x):
        if x[0] == 4.95:
            program = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
            (tmp_path / "pid").write_text(str(program.pid))
            time.sleep(60)
        return ((x - 1) ** 2).sum(), [x.sum() - 2], []

    result = minimize(fun, BOX, x0=[4.95, 0, 0], budget=200, seed=1, on_error="skip", timeout=2)
    assert result.nonfinite == 1 and "timeout of 2 s" in result.message
    assert result.fun == pytest.approx(1 / 3, abs=1e-4)
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_timeout_is_an_error_unless_errors_are_skipped():
    with pytest.raises(TimeoutError) as caught:
        minimize(lambda x: time.sleep(60), BOX, x0=[1, 2, 3], timeout=0.05)
    assert caught.value.x.tolist() == [1, 2, 3]


OLD = np.random.default_rng(0).uniform(-5, 5, (60, 3))


@pytest.mark.parametrize("algorithm", ["auto", "rdex_next"])
def test_known_points_cost_nothing_and_may_have_failed(algorithm):
    log, y0 = Log(model), [None, np.nan, OSError(), *map(model, OLD[3:])]
    options = {"x0": OLD, "y0": y0, "algorithm": algorithm, "budget": 200, "seed": 1}
    result = minimize(log, BOX, **options)
    assert result.nfev == len(log.points) == distinct([*log.points, *OLD]) - 60 == 200
    assert result.fun == pytest.approx(1 / 3, abs=1e-4) and not result.nonfinite
    optimizer, problem = Optimizer(BOX, **options), FunctionProblem(model, BOX)
    while not optimizer.done:
        optimizer.tell(*problem.evaluate(optimizer.ask()))
    assert_same(optimizer.result(), result)


def test_known_values_come_in_the_form_that_fun_gives():
    options, f = {"x0": OLD, "budget": 40, "seed": 1}, [model(x)[0] for x in OLD]
    expected = minimize(model, BOX, y0=map(model, OLD), **options)
    apart = minimize(lambda x: model(x)[0], BOX, ineq=lambda x: x.sum() - 2, y0=np.array(f), **options)
    problem = FunctionProblem(model, BOX)
    assert_same(apart, expected)
    assert_same(minimize(problem, y0=problem.evaluate(OLD), **options), expected)


def test_a_known_point_may_be_the_result_and_meet_the_target():
    result = minimize(Log(fail_at=1, error=OSError()), BOX, x0=[0, 0, 0], y0=0.0, target=0)
    assert (result.fun, result.nfev, result.stopped_by) == (0, 0, "target")


def test_points_that_all_failed_say_nothing_of_the_constraints():
    result = minimize(model, BOX, x0=OLD[:5], y0=[None] * 5, budget=200, seed=1)
    assert result.nfev == 200 and result.fun == pytest.approx(1 / 3, abs=1e-4)


@pytest.mark.parametrize("algorithm", ["auto", "rdex_csop"])
def test_a_checkpoint_goes_on_to_a_larger_budget_and_resumes_there(algorithm, tmp_path):
    def solve(log, name, budget):
        options = {"algorithm": algorithm, "seed": 1, "checkpoint": tmp_path / name}
        return minimize(log, [(-3, 3)] * 2, ineq=lambda x: x @ x - 1.5, budget=budget, **options)

    log, broken = Log(rosen), Log(rosen, fail_at=400, error=OSError())
    first, second = solve(log, "a", 200), solve(log, "a", 600)
    assert second.nfev == len(log.points) == 600 and second.success and second.fun <= first.fun
    keys = [(max(x @ x - 1.5, 0), rosen(x)) for x in log.points]
    assert second.trace.fun[::50].tolist() == [min(keys[:n])[1] for n in second.trace.nfev[::50]]
    solve(broken, "b", 200)
    with pytest.raises(OSError):
        solve(broken, "b", 600)
    assert_same(solve(broken, "b", 600), second)


def spares(x):
    """The least cost is 138, by enumeration."""
    return x @ [7, 5, 9, 4], [np.log(0.999) - np.log(1 - np.array([0.2, 0.3, 0.1, 0.35]) ** x).sum()], []


def test_no_point_is_paid_for_twice():
    result = minimize(log := Log(spares), [(1, 10)] * 4, integrality=True, budget=1500, seed=1)
    assert result.fun == 138 and result.nfev == len(log.points) == 1500 and distinct(log.points) >= 1498


@pytest.mark.parametrize(("guarded", "count"), [(False, 4 * 5 * 3), (True, 3 * 5 * 3)])
def test_a_small_box_ends_the_run_once_it_is_used_up(guarded, count, tmp_path):
    bounds, log = [(0, 3), (-2, 2), (4, 6), (0.5, 0.5)], Log()
    options = {"ineq": right_of_one, "keep_feasible": guarded, "integrality": [1, 1, 1, 0]}
    result = minimize(log, bounds, seed=1, **options)
    assert (result.stopped_by, result.x.tolist()) == ("exhausted", [1, 0, 4, 0.5])
    assert result.nfev == len(log.points) == distinct(log.points) == count

    problem = FunctionProblem(sphere, bounds, **options)
    optimizer = Optimizer(problem, seed=1)
    while not optimizer.done:
        assert not len(optimizer.pending)
        optimizer.tell(*problem.evaluate(optimizer.ask()))
        if optimizer.nfev % 8 == 0:
            optimizer.save(tmp_path / "run")
            optimizer = Optimizer.load(tmp_path / "run", problem=problem)
    assert_same(optimizer.result(), result)


def shaky(x):
    f, (g,), h = model(x)
    return f + 0.05 * NOISE.normal(), [g + 0.05 * NOISE.normal()], h


def reseeded():
    NOISE.bit_generator.state = np.random.default_rng(0).bit_generator.state
    return shaky


NOISE = np.random.default_rng(0)


@pytest.mark.parametrize("algorithm", ["auto", "rdex_csop"])
def test_a_noisy_result_is_the_mean_of_the_last_calls_through_either_door(algorithm, tmp_path):
    options, values = {"algorithm": algorithm, "noisy": True, "batch": 4, "budget": 400, "seed": 1}, []
    fun = reseeded()
    result = minimize(log := Log(lambda x: values.append(fun(x)) or values[-1]), BOX, **options)
    count = int(re.search(r"mean of (\d+) fresh calls", result.message)[1])
    draws = [f for f, _, _ in values[-count:]]
    assert count > 20 and (np.array(log.points[-count:]) == result.x).all()
    assert (result.fun, result.fun_stderr) == pytest.approx((np.mean(draws), sem(draws)))
    assert result.success == (result.confidence >= 0.95)

    optimizer, problem = Optimizer(BOX, **options), FunctionProblem(reseeded(), BOX)
    batches = itertools.count()
    while not optimizer.done:
        optimizer.tell(*problem.evaluate(optimizer.ask()))
        if next(batches) % 12 == 0:
            optimizer.save(tmp_path / "run")
            optimizer = Optimizer.load(tmp_path / "run")
    assert_same(optimizer.result(), result)


def test_noise_that_is_unconfirmed_or_undeclared_is_named():
    early = minimize(reseeded(), BOX, noisy=True, budget=1000, seed=1, callback=lambda state: True)
    assert not early.success and "before x was confirmed" in early.message
    assert "pass noisy=True" in minimize(reseeded(), BOX, budget=100, seed=1).message
    assert "nois" not in minimize(model, BOX, budget=100, seed=1).message


@pytest.mark.parametrize("algorithm", ["auto", "scipy_slsqp"])
def test_no_step_of_slsqp_begins_that_would_outlast_the_time_limit(algorithm, monkeypatch):
    def refused(*_, **__):
        raise AssertionError("a step of SLSQP would take an hour")

    monkeypatch.setattr(deadline, "_SECONDS_PER_OPERATION", 3600 / 54)  # 3²·(2·3) operations.
    options = {"algorithm": algorithm, "budget": 1000, "seed": 1, "time_limit": 600}
    if algorithm == "auto":
        monkeypatch.setattr(local_search, "descend", refused)
        assert minimize(sphere, BOX, **options).nfev == 1000
    else:  # The start and its slopes.
        result = minimize(sphere, BOX, **options)
        assert (result.stopped_by, result.nfev) == ("time_limit", 4)


def test_workers_that_would_idle_are_named():
    with pytest.warns(UserWarning, match="pass batch=3"):
        minimize(sphere, BOX, workers=3, batch=2, x0=[0, 0, 0], y0=0.0, target=0)
    caller = Caller(FunctionProblem(sphere, BOX), 8, None, 1)  # Its processes start with the first call.
    with pytest.warns(UserWarning, match="all but 2.0 have been idle.*pass batch=8") as caught:
        for count in [1, 3] * 20:
            caller._watch_workers(count)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximize": True}, r"lambda x: -fun\(x\)"),
        ({"direction": "maximize"}, r"lambda x: -fun\(x\)"),
        ({"batch": 0}, "batch must be"),
        ({"noisy": 0.1}, "noisy must be True or False"),
        ({"noisy": True, "target": 0}, "lucky draw"),
        ({"timeout": 0}, "timeout must be"),
        ({"timeout": 1, "workers": map}, "pass a number as workers"),
        ({"y0": [1.0]}, "pass x0 too"),
        ({"x0": OLD, "y0": [1.0]}, "60 points, and y0 must have as many"),
        ({"x0": OLD[:2], "y0": [1.0, "high"]}, r"y0\[1\] must be what fun returns"),
        ({"record": ["diversety"]}, "diversity"),
        ({"algorithm": "scipy_slsqp", "noisy": True, "batch": 4}, "takes no batch, noisy"),
    ],
)
def test_what_cannot_take_effect_is_refused_before_any_call(options, message):
    with pytest.raises(InputError, match=message):
        minimize(Log(fail_at=1, error=OSError()), BOX, **options)


class Interrupting(Weighted):
    """Presses Ctrl-C at its n-th ranking, which falls inside `ask` or `tell`."""

    def __init__(self, *, at=0, presses=1):
        super().__init__()
        self.at, self.presses = at, presses

    def score(self, population, state):
        for _ in range(self.presses if COUNT.pop() == self.at else 0):
            signal.raise_signal(signal.SIGINT)
        return super().score(population, state)


COUNT = []


def interrupted(at, presses):
    COUNT[:] = range(10_000, 0, -1)
    optimizer = Optimizer(BOX, constraint_handler=Interrupting(at=at, presses=presses), budget=200, seed=1)
    with pytest.raises(KeyboardInterrupt):
        advance(optimizer)
    return optimizer


@pytest.mark.parametrize("at", range(1, 8))
def test_ctrl_c_inside_ask_or_tell_changes_nothing(at):
    expected = advance(Optimizer(BOX, constraint_handler=Weighted(), budget=200, seed=1)).result()
    assert_same(advance(interrupted(at, 1)).result(), expected)


@pytest.mark.parametrize("at", range(1, 8))
def test_after_a_second_ctrl_c_the_run_goes_on_and_saves_a_good_file(at, tmp_path):
    optimizer = interrupted(at, 2)
    with pytest.warns(UserWarning, match="broken off"):
        optimizer.save(tmp_path / "run")
    loaded = Optimizer.load(tmp_path / "run", constraint_handler=Interrupting())
    told = loaded.nfev
    while not loaded.done:
        told += len(loaded.ask())
        advance(loaded, 1)
    assert told == 200 and loaded.result().fun < 3


def test_save_keeps_the_old_file_if_the_new_one_would_not_load(tmp_path):
    class Unloadable(Weighted):
        def __setstate__(self, state):
            if state["history"]:
                raise ValueError("it cannot come back")
            vars(self).update(state)

    optimizer = Optimizer(BOX, constraint_handler=Unloadable(), budget=200, seed=1)
    optimizer.save(path := tmp_path / "run")
    good = path.read_bytes()
    with pytest.raises(InputError, match="cannot come back"):
        advance(optimizer, 3).save(path)
    assert path.read_bytes() == good
