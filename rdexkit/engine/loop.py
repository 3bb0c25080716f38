"""The search within a budget, driven by a problem or by ask and tell."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core import checks, parameters
from rdexkit.core.arrays import BoolArray, FloatArray, read_only
from rdexkit.core.errors import InputError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.limits import MAX_BUDGET
from rdexkit.core.population import CONSTRAINTS, Population
from rdexkit.core.problem import Problem, Values, checked_values, declared
from rdexkit.core.result import RunResult
from rdexkit.core.state import State
from rdexkit.engine import faults
from rdexkit.engine.calls import takes_out, with_out
from rdexkit.engine.copies import own_copy
from rdexkit.engine.parts import Parts
from rdexkit.engine.search import BATCHES, INTERVENTIONS, Search
from rdexkit.recorders import Recording


class Engine:
    """One search. It keeps the problem's box but not the problem, and can be pickled between any two calls.

    It takes its points as they are: rounding, guards and reuse belong to the run that `Algorithm.run` makes.

    Args:
        x0: Points (k, D) that take the place of the first population's first rows.
        known: Evaluated points, which cost nothing. The first `members` may join the first population.
        batch, noisy, record: As in `minimize`.
    """

    _members: Population | None = None
    _recording: Recording | None = None

    def __init__(
        self,
        algorithm: Parts,
        problem: Problem,
        *,
        budget: int,
        seed: int,
        x0: ArrayLike | None = None,
        known: Population | None = None,
        members: int = 0,
        batch: int = 1,
        noisy: bool = False,
        record: Any = (),
    ) -> None:
        budget, integer = parameters.integer("budget", budget, 1, MAX_BUDGET), declared(problem).integer
        given = np.empty((0, problem.dim)) if x0 is None else _checked_x0(x0, problem)
        free = int(np.count_nonzero(problem.lower < problem.upper))
        size = algorithm.initial_size(problem.dim, budget, bool(integer.any()), max(free, 1), batch)
        if algorithm.fits_budget:
            size = max(size, min(len(given), budget))
        elif known is not None:  # The budget may be what an earlier search has left.
            size = min(size, max(members + budget // 4, algorithm.min_size))
        if not algorithm.fits_budget:
            algorithm.check_fits(problem.dim, budget if known is None else MAX_BUDGET)
        if len(given) > min(size, budget):
            raise InputError(f"x0 has {len(given):,} points, and the first population {min(size, budget):,}.")
        self.algorithm = algorithm = own_copy(algorithm)
        self.state = state = State(
            problem.lower.copy(),
            problem.upper.copy(),
            budget=budget,
            initial_size=size,
            seed=parameters.integer("seed", seed, 0),
            tolerance=problem.tolerance,
            min_size=algorithm.min_size,
            branches=len(algorithm.used_branches),
            integer=integer,
        )
        state.batch, state.noisy = batch, noisy
        state.handler, state.memory = algorithm.constraint_handler, algorithm.memory
        state.lock_arrays()
        self.evaluator = Evaluator(budget, size, problem.tolerance)
        self.done, self.first_size = False, size
        self._search = Search(algorithm, state)
        if (recording := Recording(record)).recorders:
            self._recording, self._search.watchers = recording, (recording,)
        self._violation = with_out(algorithm.violation, "measure")
        self.constraints: tuple[int, int] | None = None
        """How many inequalities and equalities there are, once values have shown it."""
        self._asked: FloatArray | None = self._first_points(given)
        """The points that wait for their values. The budget may not last for all of them."""
        if known is not None:
            self._start_from(known, min(members, size))

    def solve(
        self,
        problem: Problem,
        until: int | None = None,
        snap: Callable[[FloatArray], FloatArray] | None = None,
    ) -> None:
        """Ask and tell until the budget, or at least `until` evaluations, are spent. `snap` rounds points.

        A problem whose `evaluate` takes `out` borrows the engine's arrays, which spares copies and checks.
        """
        evaluate: Callable[..., Values] = problem.evaluate
        state, search, borrows = self.state, self._search, takes_out(evaluate)
        until = state.budget if until is None else min(until, state.budget)
        while True:  # Python 3.11 does not specialise a running function whose loop has its test here.
            if state.nfev >= until:
                return
            x = self.wanted()
            if len(x) > state.budget - state.nfev:
                x = x[: state.budget - state.nfev]
            if borrows and search.phase == BATCHES and x is (batch := search.batch).x_out:
                scratch = batch.scratch
                values = evaluate(x if snap is None else snap(x), scratch.values_out)
                if values is scratch.values_out:
                    self._tell(batch.points_out, scratch.f, scratch.g, scratch.h, scratch.violation_out)
                else:
                    self.tell(*values)
            else:
                self.tell(*evaluate(x.copy() if snap is None else snap(x)))

    def ask(self) -> FloatArray:
        """Return the next points (n, D) to evaluate, and the same again until `tell`."""
        if self.done:
            raise InputError("The budget is spent: read the result.")
        return self.wanted()[: self.state.budget - self.state.nfev].copy()

    def wanted(self) -> FloatArray:
        """Return the search's own array of its next points, whatever the budget. Do not change it."""
        if self._asked is None:
            try:
                self._asked = self._search.next_points(self.state)
            except Exception as error:
                faults.explain_write(error)
                raise
        return self._asked

    def tell(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Take f (n,), g (n, m_g) and h (n, m_h) at the points of the last `ask`."""
        if self._asked is None:
            raise InputError("There are no points to tell values for: ask first.")
        count = min(len(self._asked), self.state.budget - self.state.nfev)
        self.take(*checked_values(f, g, h, count, self.constraints))

    def take(self, f: FloatArray, g: FloatArray, h: FloatArray, paid: BoolArray | None = None) -> None:
        """Take checked values of the first n `wanted` points. With `paid` (n,), only marked ones count."""
        assert self._asked is not None
        search, x = self._search, self._asked[: len(f)]
        self.constraints = g.shape[1], h.shape[1]
        whole = len(x) == len(self._asked)
        trials_alone = search.phase == BATCHES and len(x) == len(search.batch.x_out)
        points = search.batch.points_out if trials_alone else _blank(x, g, h)
        if paid is None and self._members is None:
            self._tell(points, f, read_only(g), read_only(h), np.full(len(f), np.nan))
        else:
            points.values[:] = self.count(
                x, f, g, h, np.ones(len(x), np.bool_) if paid is None else paid
            ).values
            self._asked = None
            if not self.done:
                self._receive(points)
        if self.done and whole and self.state.noisy and search.phase == INTERVENTIONS:
            self._receive(points)  # The last repeats belong to the estimate.

    def count(
        self, x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray, paid: BoolArray
    ) -> Population:
        """Enter points in the accounts, and return them with their values. The search does not get them."""
        points, violation, evaluator = _blank(x, g, h), np.full(len(x), np.nan), self.evaluator
        g, h = np.ascontiguousarray(g), np.ascontiguousarray(h)
        self._violation.measure(read_only(g), read_only(h), self.state, violation)
        for rows, enter in ((~paid, evaluator.note), (paid, evaluator.record)):
            if rows.any():
                part = _blank(x[rows], g, h)
                if not enter(part, f[rows], read_only(g[rows]), read_only(h[rows]), violation[rows]):
                    raise faults.violation(self.algorithm)
                points.values[rows] = part.values
        self.state.count(evaluator.nfev, evaluator.best)
        self.done = evaluator.nfev == self.state.budget
        return points

    def result(self) -> RunResult:
        """Return the best point so far, with the trace."""
        return self.evaluator.result(self.state.generation, self.telemetry(), self.state.estimate)

    def telemetry(self) -> dict[str, FloatArray]:
        return self._search.hooks.telemetry() | (
            {} if self._recording is None else self._recording.telemetry()
        )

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

    def _receive(self, points: Population) -> None:
        if self._members is not None:
            points, self._members = Population.join([self._members, points]), None
        try:
            self._search.receive(points, self.state)
        except Exception as error:
            faults.explain_write(error)
            raise

    def _start_from(self, known: Population, members: int) -> None:
        """Put the first known points in the first population, so that only the rest of it is asked for."""
        assert self._asked is not None
        self.constraints = known.g.shape[1], known.h.shape[1]
        known = self.count(known.x, known.f, known.g, known.h, np.zeros(len(known), np.bool_))
        self.state.known, first = known.read_only(), known.take(np.arange(members))
        if members < len(self._asked):
            self._members, self._asked = first, self._asked[members:].copy()
        else:
            self._asked = None
            self._receive(first)

    def _first_points(self, given: FloatArray) -> FloatArray:
        state, initializer = self.state, self.algorithm.initializer
        size, lower, upper = state.initial_size, state.lower, state.upper
        try:
            drawn = initializer.initialize(size, state)
        except Exception as error:
            faults.explain_write(error)
            raise
        x = checks.points(drawn, size, lower, upper, initializer, "initialize").copy()
        x[: len(given)] = given
        return x


def _blank(x: FloatArray, g: FloatArray, h: FloatArray) -> Population:
    return Population(x, np.empty((len(x), CONSTRAINTS + g.shape[1] + h.shape[1])), g.shape[1])


def _checked_x0(x0: ArrayLike, problem: Problem) -> FloatArray:
    try:
        given = np.array(x0, np.float64, ndmin=2)
    except (TypeError, ValueError):
        given = np.empty((0, 0))
    if given.shape[1:] != (problem.dim,) or not checks.all_inside(given, problem.lower, problem.upper):
        raise InputError(f"x0 must be points of {problem.dim} numbers, inside the bounds.")
    return given
