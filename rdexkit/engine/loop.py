"""One run: the search, its budget and its result, driven by a problem or by ask and tell."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core import checks, parameters
from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.core.errors import InputError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.population import CONSTRAINTS, Population
from rdexkit.core.problem import Problem, Values, checked_values
from rdexkit.core.result import RunResult
from rdexkit.core.state import State
from rdexkit.engine import faults
from rdexkit.engine.algorithm import Algorithm
from rdexkit.engine.calls import takes_out, with_out
from rdexkit.engine.copies import own_copy
from rdexkit.engine.search import BATCHES, Search


def run(algorithm: Algorithm, problem: Problem, *, budget: int, seed: int) -> RunResult:
    """Spend the whole budget on one problem."""
    engine = Engine(algorithm, problem, budget=budget, seed=seed)
    engine.solve(problem)
    return engine.result()


class Engine:
    """One run. It keeps the problem's box but not the problem, and can be pickled between any two calls.

    `x0` holds points (k, D) that take the place of the first population's first rows.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        problem: Problem,
        *,
        budget: int,
        seed: int,
        x0: ArrayLike | None = None,
        batch: int = 1,
        noisy: bool = False,
    ) -> None:
        algorithm.check_fits(problem.dim, budget)
        self.algorithm = algorithm = own_copy(algorithm)
        self.state = state = State(
            problem.lower.copy(),
            problem.upper.copy(),
            budget=int(budget),
            initial_size=algorithm.initial_size(problem.dim),
            seed=parameters.integer("seed", seed, 0),
            tolerance=problem.tolerance,
            min_size=algorithm.min_size,
            branches=len(algorithm.used_branches),
            integer=getattr(problem, "integer", None),
        )
        state.batch, state.noisy = batch, noisy
        state.handler, state.memory = algorithm.constraint_handler, algorithm.memory
        state.lock_arrays()
        self.evaluator = Evaluator(state.budget, state.initial_size, problem.tolerance)
        self.done = False
        self._search = Search(algorithm, state)
        self._violation = with_out(algorithm.violation, "measure")
        self._constraints: tuple[int, int] | None = None
        self._asked: FloatArray | None = self._first_points(x0)
        """The points that wait for their values."""

    def solve(self, problem: Problem, until: int | None = None) -> None:
        """Ask and tell until the budget, or at least `until` evaluations, are spent.

        A problem whose `evaluate` takes `out` borrows the engine's arrays, which spares copies and checks.
        """
        evaluate: Callable[..., Values] = problem.evaluate
        state, search, borrows = self.state, self._search, takes_out(evaluate)
        until = state.budget if until is None else min(until, state.budget)
        while True:  # Python 3.11 does not specialise a running function whose loop has its test here.
            if state.nfev >= until:
                return
            x = self._ask()
            if borrows and search.phase == BATCHES and x is (batch := search.batch).x_out:
                scratch = batch.scratch
                values = evaluate(x, scratch.values_out)
                if values is scratch.values_out:
                    self._tell(batch.points_out, scratch.f, scratch.g, scratch.h, scratch.violation_out)
                else:
                    self.tell(*values)
            else:
                self.tell(*evaluate(x.copy()))

    def ask(self) -> FloatArray:
        """Return the next points (n, D) to evaluate, and the same again until `tell`."""
        if self.done:
            raise InputError("The budget is spent: read the result.")
        return self._ask().copy()

    def tell(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Take f (n,), g (n, m_g) and h (n, m_h) at the points of the last `ask`."""
        x, search = self._asked, self._search
        if x is None:
            raise InputError("There are no points to tell values for: ask first.")
        f, g, h = checked_values(f, g, h, len(x), self._constraints)
        self._constraints = g.shape[1], h.shape[1]
        if search.phase == BATCHES and len(x) == len(search.batch.x_out):
            points = search.batch.points_out
        else:
            points = Population(x, np.empty((len(x), CONSTRAINTS + g.shape[1] + h.shape[1])), g.shape[1])
        self._tell(points, f, read_only(g), read_only(h), np.full(len(f), np.nan))

    def result(self) -> RunResult:
        """Return the best point so far, with the trace."""
        best, trace = self.evaluator.best, self.evaluator.trace()
        if best is None:
            raise InputError("There is no result yet: tell the values of the first points.")
        return RunResult(
            x=best.x[0].copy(),
            fun=float(best.f[0]),
            violation=float(trace.violation[-1]),
            g=best.g[0].copy(),
            h=best.h[0].copy(),
            nfev=self.state.nfev,
            generations=self.state.generation,
            nonfinite=self.evaluator.nonfinite,
            trace=trace,
            telemetry=self._search.hooks.telemetry(),
        )

    def _ask(self) -> FloatArray:
        x, state = self._asked, self.state
        if x is None:
            try:
                x = self._search.next_points(state)
            except Exception as error:
                faults.explain_write(error)
                raise
        if len(x) > state.budget - state.nfev:
            x = x[: state.budget - state.nfev]
        self._asked = x
        return x

    def _tell(
        self, points: Population, f: FloatArray, g: FloatArray, h: FloatArray, violation: FloatArray
    ) -> None:
        """Count the evaluations and pass them on. g and h are read-only, and `violation` is to be filled."""
        state, evaluator = self.state, self.evaluator
        try:
            self._violation.measure(g, h, state, violation)  # Eq. 5
            if not evaluator.record(points, f, g, h, violation):
                raise faults.violation(self.algorithm)
            self._asked = None
            state.count(evaluator.nfev, evaluator.best)
            if state.nfev == state.budget:
                self.done = True
            else:
                self._search.receive(points, state)
        except Exception as error:
            faults.explain_write(error)
            raise

    def _first_points(self, x0: ArrayLike | None) -> FloatArray:
        state, initializer = self.state, self.algorithm.initializer
        size, lower, upper = state.initial_size, state.lower, state.upper
        try:
            drawn = initializer.initialize(size, state)
        except Exception as error:
            faults.explain_write(error)
            raise
        x = checks.points(drawn, size, lower, upper, initializer, "initialize").copy()
        if x0 is not None:
            given = _checked_x0(x0, state)
            x[: len(given)] = given
        return x


def _checked_x0(x0: ArrayLike, state: State) -> FloatArray:
    try:
        given = np.array(x0, np.float64, ndmin=2)
    except (TypeError, ValueError):
        given = np.empty((0, 0))
    size = state.initial_size
    if (
        given.shape[1:] != (state.dim,)
        or len(given) > size
        or not checks.all_inside(given, state.lower, state.upper)
    ):
        raise InputError(f"x0 must be at most {size} points of {state.dim} numbers, inside the bounds.")
    return given
