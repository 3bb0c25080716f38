"""What users of other optimisers trip over."""

import itertools
import re
import signal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, NonlinearConstraint, rosen

import rdexkit
from rdexkit import InputError, minimize
from rdexkit.core.limits import MAX_BUDGET, MAX_CONSTRAINTS, MAX_DIM
from tests.api.helpers import BOX, Log, assert_same, right_of_one, sphere


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("where", ["f", "g", "h"])
def test_points_that_are_not_finite_rank_last_and_are_counted(where, bad):
    def values(x):
        parts = {"f": sphere(x), "g": 1 - x[0], "h": 0.0} | ({where: bad} if x[1] > 0.5 else {})
        return parts["f"], parts["g"], parts["h"]

    log = Log(values)
    result = minimize(log, BOX, budget=1500, seed=1)
    count = sum(x[1] > 0.5 for x in log.points)
    assert result.success and result.fun == pytest.approx(1, abs=1e-6)
    assert result.nonfinite == count and f"{count:,} of them gave NaN" in result.message
    assert all(np.isfinite(series).all() for series in result.telemetry.values())


def test_no_finite_point_at_all():
    result = minimize(lambda x: np.nan, BOX, budget=100, seed=1)
    assert not result.success and result.nonfinite == 100 and "No point had finite" in result.message


@pytest.mark.parametrize("failure", ["nan", "raise"])
def test_the_constraints_may_first_be_seen_after_whole_generations_have_failed(failure):
    calls = itertools.count(1)

    def simulate(x):
        if next(calls) <= 130:
            return np.nan if failure == "nan" else 1 / 0
        return sphere(x), [1 - x[0], -9.0], []

    result = minimize(simulate, BOX, budget=4000, seed=1, on_error="skip")
    assert (result.nfev, next(calls), result.nonfinite) == (4000, 4001, 130)
    assert result.success and result.fun == pytest.approx(1, abs=1e-5) and result.g[1] == -9


def test_without_a_feasible_point_x_violates_least_and_the_worst_constraint_is_named():
    def stress(x):
        return [-1.0, 2 + (x[0] - 3) ** 2]

    log = Log()
    result = minimize(log, BOX, ineq=[lambda x: 0.5, stress], budget=1500, seed=1)
    assert not result.success
    assert result.violation == min(0.5 + stress(x)[1] for x in log.points) == pytest.approx(2.5, abs=1e-3)
    assert f"g[2] (value 1 of ineq[1], `stress`), which is {stress(result.x)[1]:.6g} " in result.message
    assert "h[0] (eq)" in minimize(sphere, BOX, eq=lambda x: -3, budget=20).message


@pytest.mark.parametrize("lucky", [1, 77, 500])
def test_one_feasible_evaluation_is_enough(lucky):
    log = Log()
    result = minimize(log, BOX, ineq=lambda x: 1e-300 * (len(log.points) != lucky), budget=500, seed=1)
    assert result.success and (result.x == log.points[lucky - 1]).all()


@pytest.mark.parametrize("overrides", [[], ["crossover=eigenvector", "repair=wrap"], ["repair=reflect"]])
def test_a_variable_with_equal_bounds_stays_fixed(overrides):
    log = Log()
    minimize(log, [(-5, 5), (0.1, 0.1), (-5, 5)], budget=600, seed=1, overrides=overrides)
    assert {x[1] for x in log.points} == {0.1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, r"x\[1\].*low must not exceed"),
        ({"bounds": [(0, 1), (0, np.inf)]}, r"x\[1\].*finite"),
        ({"bounds": [(np.nan, 1), (0, 1)]}, r"x\[0\].*finite"),
        ({"bounds": [(0, 1), (0, None)]}, r"x\[1\].*finite"),
        ({"bounds": Bounds([0, -np.inf], [1, 1])}, r"x\[1\].*finite"),
        ({"bounds": (0, 1)}, r"x\[0\].*pair"),
        ({"bounds": None}, "pair for each variable"),
        ({"x0": [0, 0]}, r"length 2.*length 3: x\[2\]"),
        ({"x0": [0, 0, 0, 0]}, r"length 4.*length 3: x\[3\]"),
        ({"x0": [0, 6, 0]}, r"x\[1\] = 6.0, outside"),
        ({"x0": [0, 0, np.nan]}, r"x\[2\] = nan"),
        ({"bounds": [(0, 1), (0.2, 0.8)], "integrality": True}, r"x\[1\] is an integer"),
        ({"integrality": [0, 2]}, "each of the 3 variables"),
        ({"constraints": NonlinearConstraint(sphere, 2, 1)}, "lb = 2 and ub = 1"),
        ({"constraints": [sphere]}, "goes in ineq="),
        ({"ineq": [sphere, 3]}, r"ineq\[1\] must be a function"),
        ({"budget": 0}, "budget"),
        ({"budget": 10.5}, "budget"),
        ({"budget": MAX_BUDGET + 1}, "1,000,000,000,000"),
        ({"bounds": itertools.repeat((0, 1))}, f"{MAX_DIM:,}"),
        ({"ineq": itertools.repeat(sphere)}, f"{MAX_CONSTRAINTS:,}"),
        ({"algorithm": "rdex_csop", "budget": 29}, "below the first population of 30"),
        ({"overrides": ["seed=2"]}, "pass seed="),
        ({"maxiter": 5}, "Use budget="),
        ({"polish": False}, "searches locally"),
        ({"init": "sobol"}, "initializer="),
        ({"mutation": (0.5, 1)}, "dither"),
        ({"mutation": 0.8}, "sampler.f="),
        ({"recombination": 0.7}, "sampler.cr="),
        ({"updating": "deferred"}, "batching.max_batches=1"),
        ({"options": {"maxiter": 5}}, "budget="),
        ({"bounds": [0.5, 0.5]}, "goes in x0="),
        ({"callback": lambda: None}, "callback must take"),
        ({"keep_feasible": True}, "is for ineq="),
        ({"ineq": [sphere] * 3, "keep_feasible": [True, False]}, "each of the 3 functions"),
        ({"buget": 5}, "Did you mean 'budget'"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
        ({"on_error": "ignore"}, "raise, skip"),
        ({"target": np.nan}, "target"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(arguments, message):
    log = Log()
    with pytest.raises(InputError, match=message):
        minimize(log, **{"bounds": BOX} | arguments)
    assert not log.points


@pytest.mark.parametrize("keyword", ["polish", "init", "mutation", "recombination", "updating", "method"])
def test_what_a_pointer_suggests_works_as_typed(keyword):
    with pytest.raises(InputError) as caught:
        minimize(sphere, BOX, **{keyword: 0.5})
    calls = re.findall(r'(?:\w+=(?:"\w+"|\[.*?\])(?:, )?)+|(?<=such as )"\w+"', str(caught.value))
    assert calls
    for call in calls:
        arguments = eval(f"dict({call if '=' in call else 'algorithm=' + call})")
        assert minimize(sphere, BOX, budget=70, **arguments).nfev == 70


def test_a_function_vectorized_as_for_scipy_is_pointed_to_the_transpose():
    options = {"vectorized": True, "budget": 300, "seed": 1}
    with pytest.raises(InputError, match=r"SciPy.*fun\(x.T\).T"):
        minimize(rosen, BOX, **options)
    result = minimize(lambda x: rosen(x.T).T, BOX, **options)
    assert result.fun == pytest.approx(rosen(result.x))


def test_too_many_constraint_values_are_refused_at_the_first_point():
    log = Log()
    with pytest.raises(InputError, match=f"{MAX_CONSTRAINTS:,}"):
        minimize(log, BOX, ineq=lambda x: np.zeros(MAX_CONSTRAINTS + 1))
    assert len(log.points) == 1


@pytest.mark.parametrize(
    "form", [int, np.array, lambda v: np.array([v]), lambda v: [[v]], lambda v: [v], np.float32, Fraction]
)
def test_any_form_of_a_number_is_accepted(form):
    def solve(wrap):
        parts = lambda x: wrap(round(100 * sphere(x))), lambda x: wrap(round(9 * (1 - x[0])))
        return minimize(parts[0], BOX, ineq=parts[1], budget=12, seed=1)

    assert_same(solve(form), solve(float))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fun": lambda x: x}, r"fun gave shape \(3,\); expected one number"),
        ({"fun": lambda x: (1.0, [2.0])}, r"tuple of 2.*\(f, g, h\)"),
        ({"fun": lambda x: None}, "fun gave None"),
        ({"fun": lambda x: "1"}, "fun gave '1'"),
        ({"fun": lambda x: np.complex128(1j)}, "real numbers"),
        ({"ineq": lambda x: [1.0, None]}, "ineq gave"),
        ({"ineq": lambda x: x[0] < 1}, "True or False"),
        ({"eq": lambda x: np.eye(2)}, r"eq gave shape \(2, 2\).*\(m,\)"),
        ({"ineq": lambda x: x[x > 0]}, r"ineq gave shape \(\d,\) for a point; expected \(\d,\)"),
        ({"constraints": NonlinearConstraint(lambda x: x, [0, 0], 1)}, r"shape \(3,\); expected \(2,\)"),
        ({"fun": np.sum, "vectorized": True}, r"shape \(\) for 16 points; expected \(16,\)"),
        ({"fun": lambda x: x[:, 0], "ineq": np.transpose, "vectorized": True}, r"\(3, 16\).*\(16, m\)"),
    ],
)
def test_a_wrong_or_changing_shape_is_named(arguments, message):
    on_error = "raise" if "vectorized" in arguments else "skip"
    with pytest.raises(InputError, match=message):
        minimize(
            **{"fun": sphere} | arguments, bounds=BOX, budget=100, seed=1, on_error=on_error, repair="clip"
        )


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_may_change_or_keep_its_argument_and_reuse_its_result(vectorized):
    kept, buffers = [], {}

    def rude(x):
        value = buffers.setdefault(x.shape, np.empty(x.shape[:-1]))
        value[...] = (x * x).sum(-1)
        kept.append(x)
        for old in kept[-2:]:
            old[...] = 99
        return value

    def polite(x):
        return (x * x).sum(-1)

    options = {"vectorized": vectorized, "budget": 400, "seed": 1}
    assert_same(minimize(rude, BOX, ineq=rude, **options), minimize(polite, BOX, ineq=polite, **options))


def test_no_constraints_two_sides_and_equal_sides():
    def solve(*constraints):
        return minimize(sphere, BOX, constraints=constraints, budget=5000, seed=1)

    free, band, line = (
        solve(),
        solve(NonlinearConstraint(lambda x: x[0], 1, 3)),
        solve(NonlinearConstraint(lambda x: x[0] + x[1], 2, 2)),
    )
    assert free.success and free.fun < 1e-12 and free.g.shape == free.h.shape == (0,)
    assert band.g == pytest.approx([0, -2], abs=1e-6) and band.h.shape == (0,)
    assert line.g.shape == (0,) and abs(line.h[0]) <= 1e-4
    assert line.fun == pytest.approx((2 - 1e-4) ** 2 / 2, abs=1e-4)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, StopIteration, SystemExit])
@pytest.mark.parametrize("call", [1, 5, 207])
def test_an_error_reaches_the_caller_with_x_and_the_best_so_far(error, call):
    log = Log(fail_at=call, error=error())
    with pytest.raises(error) as caught:
        minimize(log, BOX, budget=1000, seed=1)
    assert caught.value is log.error and (caught.value.x == log.culprit).all()
    assert str(log.culprit.tolist()) in caught.value.__notes__[0]
    best = caught.value.result
    if call == 1:
        assert best is None
    else:
        assert best.nfev == call - 1 and best.fun == best.trace.fun[-1] == min(map(sphere, log.points))


def test_ctrl_c_inside_the_engine_waits_for_a_state_that_can_be_resumed(tmp_path):
    armed = [True]

    class Interrupted(rdexkit.ConstraintHandler):
        def score(self, population, state):
            if state.generation == 3 and armed and armed.pop():
                signal.raise_signal(signal.SIGINT)
            return population.f

    options = {"budget": 500, "seed": 1, "constraint_handler": Interrupted()}
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        log = Log()
        with pytest.raises(KeyboardInterrupt) as caught:
            minimize(log, BOX, checkpoint=tmp_path / "run", **options)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught.value.result.nfev == len(log.points) < 500
    assert_same(minimize(log, BOX, checkpoint=tmp_path / "run", **options), minimize(sphere, BOX, **options))
    assert len(log.points) == 500


@pytest.mark.parametrize("vectorized", [False, True])
def test_errors_can_count_as_failed_points(vectorized):
    def fragile(x):
        if (x[..., 1] > 0.5).any():
            raise OSError("the mesh folded")
        return (x * x).sum(-1)

    options = {"budget": 500, "seed": 1}
    result = minimize(fragile, BOX, vectorized=vectorized, on_error="skip", **options)
    assert_same(result, minimize(lambda x: np.nan if x[1] > 0.5 else fragile(x), BOX, **options))
    assert f"{result.nonfinite} raised an error, the first being OSError: the mesh folded" in result.message
    with pytest.raises(KeyboardInterrupt):
        minimize(Log(fail_at=3, error=KeyboardInterrupt()), BOX, on_error="skip")


@pytest.mark.parametrize(
    ("budget", "dim"),
    [*((budget, dim) for budget in (1, 2, 3, 4, 5, 7, 31) for dim in (1, 40)), (1e3, 1), (2001, 2)],
)
def test_any_budget_is_spent_exactly_and_inside_the_bounds(budget, dim):
    log, limit = Log(lambda x: x.sum()), Log(lambda x: -1)
    result = minimize(log, [(0.1, 0.3)] * dim, ineq=limit, budget=budget, seed=1)
    assert len(log.points) == len(limit.points) == result.nfev == result.trace.nfev[-1] == budget
    assert np.min(log.points) >= 0.1 and np.max(log.points) <= 0.3
    assert result.fun == min(x.sum() for x in log.points)


@pytest.mark.parametrize(("budget", "words"), [(1, "1 evaluation"), (1000, "1,000 evaluations")])
def test_the_message_counts_the_evaluations(budget, words):
    assert minimize(sphere, BOX, budget=budget, seed=1).message == f"Spent the budget of {words}."


@pytest.mark.parametrize("scale", [1e18, 1e-18])
def test_the_scale_of_f_does_not_matter(scale):
    result = minimize(lambda x: scale * sphere(x), BOX, ineq=right_of_one, budget=4000, seed=1)
    assert result.success and result.x == pytest.approx([1, 0, 0], abs=1e-4)


def test_constraints_a_trillion_times_apart():
    g = [lambda x: 1e6 * (1 - x[0]), lambda x: 1e-6 * (2 - x[1])]
    result = minimize(lambda x: 1e18 * sphere(x), BOX, ineq=g, budget=8000, seed=1)
    assert result.success and result.x == pytest.approx([1, 2, 0], abs=1e-3)


@pytest.mark.parametrize("widths", [[1e-9] * 3, [1e9] * 3, [1e-9, 1, 1e9], [1e140] * 3])
def test_the_size_of_the_box_does_not_matter(widths):
    result = minimize(lambda x: sphere(x / widths - 0.3), [(-w, w) for w in widths], budget=3000, seed=1)
    assert result.x / widths == pytest.approx([0.3] * 3, abs=1e-6)
