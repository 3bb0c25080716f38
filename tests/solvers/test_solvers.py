"""The built-in solvers, and the path that any registered function takes."""

import pickle
import sys
import warnings

import numpy as np
import pytest

from rdexkit.core.errors import InputError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.problem import Problem
from rdexkit.solvers import (
    SolverError,
    build_solver,
    counted,
    register_solver,
    registered_solvers,
    unregister_solver,
)

BUDGETS = {"scipy_slsqp": 150, "scipy_cobyqa": 90, "scipy_de": 2000, "cma": 1500, "pymoo_sres": 3000}
BUDGETS |= {"scipy_cobyla": 90, "nomad": 120}
SETTINGS = {"pymoo_sres": {"n_offsprings": 35}}


class Logged(Problem):
    """Least x² + y² with x ≥ 0.6 and x + y = 1 ± 0.01, which is 0.6² + 0.39². The third variable is fixed."""

    def __init__(self, lower=(-2, -2, 3), upper=(2, 2, 3)):
        super().__init__(lower, upper, tolerance=0.01)
        self.points = []

    def evaluate(self, x):
        self.points += x.tolist()
        return self.values(x)

    def values(self, x):
        return (x[:, :2] ** 2).sum(1), 0.6 - x[:, :1], x[:, :2].sum(1, keepdims=True) - 1


class Bowl(Logged):
    def values(self, x):
        return (x**2).sum(1), x[:, :0], x[:, :0]


class Holed(Logged):
    def values(self, x):
        f, g, h = super().values(x)
        return np.where(x[:, 0] < 0, np.nan, f), np.where(x[:, 1:2] < -1, np.inf, g), h


class Hopeless(Logged):
    def values(self, x):
        return np.full(len(x), np.nan), x[:, :1], x[:, :0]


def builtin(name):
    if name in ("cma", "pymoo_sres"):
        pytest.importorskip(name.partition("_")[0])
    if name == "nomad":
        pytest.importorskip("PyNomad")
    return build_solver(name, **SETTINGS.get(name, {}))


@pytest.fixture
def own():
    def make(function, **options):
        register_solver("mine", **options)(function)
        return build_solver("mine")

    yield make
    if "mine" in registered_solvers():
        unregister_solver("mine")


@pytest.mark.parametrize("name", BUDGETS)
def test_a_builtin_uses_the_band_pays_once_a_point_and_leaves_no_mark(name, tmp_path, monkeypatch, capfd):
    if name == "scipy_cobyla":
        pytest.importorskip("scipy", "1.16", reason="an older COBYLA ends infeasible here")
    monkeypatch.chdir(tmp_path)
    solver, problem, state = builtin(name), Logged(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        result = solver.run(problem, budget=BUDGETS[name], seed=1)
    assert result.violation == 0
    assert result.fun == pytest.approx(0.6**2 + 0.39**2, abs=2e-3)  # The band's middle gives 0.008 more.
    points = np.array(problem.points)
    assert result.nfev == len(points) == len(np.unique(points, axis=0)) == BUDGETS[name]
    assert ((problem.lower <= points) & (points <= problem.upper)).all()
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002
    assert (list(tmp_path.iterdir()), tuple(capfd.readouterr()), shown) == ([], ("", ""), [])


@pytest.mark.parametrize("name", BUDGETS)
def test_the_seed_decides_the_points_even_among_failed_ones(name):
    problems = Holed(), Holed(), Holed()
    for problem, seed in zip(problems, (5, 5, 6), strict=True):
        builtin(name).run(problem, budget=BUDGETS[name] // 8, seed=seed)
    assert problems[0].points == problems[1].points != problems[2].points


@pytest.mark.parametrize("name", BUDGETS)
def test_a_builtin_takes_one_variable_no_constraints_and_no_finite_value(name):
    assert builtin(name).run(Bowl([-1], [2]), budget=BUDGETS[name] // 4, seed=1).fun < 1e-4
    result = builtin(name).run(Hopeless(), budget=80, seed=1)
    assert (result.nonfinite, result.violation) == (80, np.inf)


def test_slsqp_takes_more_equalities_than_variables():
    class Repeated(Logged):
        def values(self, x):
            f, g, h = super().values(x)
            return f, g, np.tile(h, 4)

    result = builtin("scipy_slsqp").run(Repeated(), budget=100, seed=1)
    assert (result.violation, result.fun) == (0, pytest.approx(0.6**2 + 0.39**2))


def test_values_asked_for_apart_cost_one_evaluation_inside_the_box(own):
    seen = []

    def solve(problem, budget, seed):
        x = [9.0, problem.restarts, 0]
        seen.append((budget, problem.objective(x), *problem.inequalities(x), *problem.equalities(x)))

    problem = Logged()
    result = own(solve).run(problem, budget=3, seed=0)
    assert problem.points == [[2, 0, 3], [2, 1, 3], [2, 2, 3]]
    assert seen == [(3, 4, -1.4, 1), (2, 5, -1.4, 2)]
    assert (result.fun, result.violation, result.generations) == (4, 1, 2)


def test_a_batch_is_cut_to_the_budget_and_survives_a_full_memory(own, monkeypatch):
    monkeypatch.setattr(counted, "MEMORY_BYTES", 1)

    def solve(problem, budget, seed):
        x = np.random.default_rng(seed).random((4, 3))[[0, 1, 1, 2, 3]]
        for _ in range(3):
            np.testing.assert_array_equal(problem.evaluate(x)[0], (x[:, :2] ** 2).sum(1))

    problem = Logged()
    result = own(solve).run(problem, budget=10, seed=0)
    assert (len(problem.points), result.generations) == (10, 2)


def raises(problem, budget, seed):
    problem.objective([1, 0, 3])
    raise KeyError("oops")


def loops(problem, budget, seed):
    while True:
        problem.objective([1, 0, 3])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (raises, "raised KeyError after 1 of 50 evaluations: 'oops'"),
        (loops, "stopped asking for new points after 1 of"),
        (lambda problem, budget, seed: None, "stopped asking for new points after 0 of"),
        (lambda problem, budget, seed: problem.objective([0, 0, 0]), "stopped asking .* use the seed"),
        (lambda problem, budget, seed: problem.objective([np.nan, 0, 0]), ".* NaN coordinate"),
        (lambda problem, budget, seed: problem.evaluate([0, 0, 0]), r".* takes \(N, 3\)"),
        (lambda problem, budget, seed: sys.exit(3), "raised SystemExit"),
    ],
)
def test_a_faulty_solver_is_named(own, function, message):
    with pytest.raises(SolverError, match=f"The solver mine {message}"):
        own(function).run(Logged(), budget=50, seed=0)


def test_a_fault_keeps_the_best_point(own):
    with pytest.raises(SolverError) as caught:
        own(raises).run(Logged(), budget=50, seed=0)
    assert caught.value.result.x.tolist() == [1, 0, 3]


def test_a_declared_breakdown_restarts_but_the_problems_own_error_passes(own):
    def solve(problem, budget, seed):
        problem.objective(problem.start(np.random.default_rng(seed)))
        raise ZeroDivisionError

    class Broken(Logged):
        def values(self, x):
            raise ZeroDivisionError("the problem's")

    solver = own(solve, restart_on=(ZeroDivisionError,))
    assert solver.run(Logged(), budget=30, seed=0).nfev == 30
    with pytest.raises(ZeroDivisionError, match="the problem's"):
        solver.run(Broken(), budget=30, seed=0)


def test_x0_is_the_first_start_and_an_observer_can_stop_the_run():
    problem, solver = Logged(), pickle.loads(pickle.dumps(builtin("scipy_slsqp")))
    result = solver.run(problem, budget=99, seed=0, x0=[1, 0, 3], observe=lambda counts: counts.nfev >= 3)
    assert result.nfev == 3
    np.testing.assert_allclose(problem.points, [[1, 0, 3]] * 3, atol=1e-7)
    with pytest.raises(InputError, match="outside its bounds"):
        solver.run(problem, budget=99, seed=0, x0=[5, 0, 3])


def test_a_box_of_one_point_is_evaluated_once():
    assert builtin("scipy_slsqp").run(Bowl([2], [2]), budget=9, seed=0).nfev == 1


def test_bad_input_is_refused_before_work(own, monkeypatch):
    monkeypatch.setitem(sys.modules, "cma", None)
    for call, message in [
        (lambda: build_solver("cma"), r'needs cma: pip install "\.\[cma\]"'),
        (lambda: build_solver("slsqp"), "Unknown solver"),
        (lambda: build_solver("scipy_slsqp", stepp=1), "Did you mean 'step'"),
        (lambda: build_solver("scipy_de", popsize=0), "scipy_de: popsize must be"),
        (lambda: build_solver("scipy_slsqp").check_fits(5000, 10), "at most 2,000 variables"),
        (lambda: register_solver("cma")(raises), "built-in"),
        (lambda: register_solver(raises), "Register under a name"),
        (lambda: own(lambda problem: None), "problem, budget, seed"),
        (lambda: own(lambda problem, budget, seed, *, rate: None), "solver.rate=VALUE"),
        (lambda: own(raises, requires="no_such_module"), "pip install no_such_module"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_a_counted_problem_can_be_made_by_hand():
    evaluator = Evaluator(2, 1, 0.01)
    problem = counted.CountedProblem(Logged(), evaluator, np.empty((0, 3)))
    assert [problem.objective([2, 1, 3]), problem.objective([9, 1, 3]), problem.remaining] == [5, 5, 1]
    with pytest.raises(counted.RunOver):
        problem.objective([0.6, 0.4, 3])
    assert evaluator.best.x.tolist() == [[0.6, 0.4, 3]]
