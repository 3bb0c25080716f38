"""The problem as an outside solver sees it: bounded, counted, and charged once for a point."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray
from rdexkit.core.deadline import slsqp_is_too_slow
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.problem import Problem, Values, checked_values
from rdexkit.core.threads import one_thread
from rdexkit.running.points import record
from rdexkit.running.run import Step
from rdexkit.solvers.run import SolverRun

MEMORY_BYTES = 2**25
"""Recent points are remembered until they fill this much, twice over."""
_BYTES_PER_ENTRY = 200


class RunOver(BaseException):
    """Unwinds a solver when its run ends. It is no `Exception`, which a solver might catch and ignore."""


class Stalled(Exception):
    """A solver keeps asking for points that it already has."""


class CountedProblem(Problem):
    """What a solver function is given: the box, the tolerance, and values that are paid for.

    A point outside the box is moved to the nearest point inside. A recent point costs nothing the second
    time. The call that spends the last evaluation does not return: it ends the run.
    """

    def __init__(
        self,
        problem: Problem,
        evaluator: Evaluator,
        starts: FloatArray,
        observe: Callable[[Evaluator], object] | None = None,
    ) -> None:
        super().__init__(problem.lower, problem.upper, tolerance=problem.tolerance)
        self.integer = problem.integer.copy()
        self.restarts = 0
        """How many attempts came before this one."""
        self.deadline = math.inf
        self.over = False
        self.reason: str | None = None
        """Why the run is over. None if only this search is, since its first points hid some constraints."""
        self.failure: BaseException | None = None
        """What the problem or the observer raised. It is kept from the solver, which might disguise it."""
        self._problem, self._evaluator, self._observe = problem, evaluator, observe
        self._box = self.lower.copy(), self.upper.copy()  # A solver may write to the public ones.
        self._starts = list(starts[::-1])
        self._constraints: tuple[int, int] | None = None
        self._recent: dict[bytes, FloatArray] = {}
        self._older: dict[bytes, FloatArray] = {}
        self._idle_calls = 0

    @property
    def nfev(self) -> int:
        """The evaluations that the run has spent, in all its attempts."""
        return self._evaluator.nfev

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self._evaluator.budget - self.nfev

    def check_time_for_slsqp(self) -> None:
        """End the run now if a step of SLSQP would outlast its time limit."""
        if slsqp_is_too_slow(self.dim, sum(self._constraints or ()), self.deadline):
            self.over, self.reason = True, "time_limit"
            raise RunOver

    def start(self, rng: np.random.Generator) -> FloatArray:
        """Return the next of the caller's `x0`, or after those a uniform random point of the box."""
        return self._starts.pop() if self._starts else rng.uniform(*self._box)

    def objective(self, x: ArrayLike) -> float:
        """Return f at one point (D,)."""
        return float(self.evaluate([x])[0][0])

    def inequalities(self, x: ArrayLike) -> FloatArray:
        """Return g at one point (D,). It is feasible where g ≤ 0."""
        g: FloatArray = self.evaluate([x])[1][0]
        return g

    def equalities(self, x: ArrayLike) -> FloatArray:
        """Return h at one point (D,). It is feasible where abs(h) ≤ `tolerance`."""
        h: FloatArray = self.evaluate([x])[2][0]
        return h

    def evaluate(self, x: ArrayLike | list[ArrayLike]) -> Values:
        """Return f (N,), g (N, m_g) and h (N, m_h) at the points x (N, D)."""
        if self.over:
            raise RunOver
        points = self._inside(x)
        keys = [point.tobytes() for point in points]
        new: dict[bytes, int] = {}
        for index, key in enumerate(keys):
            if key not in self._recent:
                if key in self._older:
                    self._recent[key] = self._older[key]
                else:
                    new.setdefault(key, index)
        if new:
            self._recent.update(zip(new, self._pay(points[list(new.values())]), strict=True))
        else:
            self._count_idle_call()
        inequalities, equalities = self._constraints or (0, 0)
        width = 1 + inequalities + equalities
        rows = np.array([self._recent[key] for key in keys]).reshape(len(keys), width)
        if len(self._recent) * (8 * (self.dim + width) + _BYTES_PER_ENTRY) > MEMORY_BYTES:
            self._older, self._recent = self._recent, {}
        return rows[:, 0], rows[:, 1 : 1 + inequalities], rows[:, 1 + inequalities :]

    def _inside(self, x: ArrayLike | list[ArrayLike]) -> FloatArray:
        points = np.asarray(x, np.float64)
        if points.ndim != 2 or points.shape[1] != self.dim:
            raise ValueError(
                f"points of shape {points.shape} were asked for. `evaluate` takes (N, {self.dim}); "
                f"`objective`, `inequalities` and `equalities` take ({self.dim},)"
            )
        if np.isnan(points).any():
            raise FloatingPointError("a point with a NaN coordinate was asked for")
        # Adding 0 turns −0 into 0, so that equal points have equal bytes.
        inside: FloatArray = np.minimum(np.maximum(points, self._box[0]), self._box[1]) + 0.0
        return inside

    def _pay(self, x: FloatArray) -> FloatArray:
        """Evaluate new points, and return a row of f, g and h for each."""
        try:
            with one_thread().paused():
                values = self._values(x[: self.remaining])
        except BaseException as error:
            self.failure, self.over = error, True
            raise RunOver from None
        if isinstance(values, str):
            self.reason, self.over = values, True
            raise RunOver
        f, g, h = values
        self._constraints = self._constraints or (g.shape[1], h.shape[1])
        if self._constraints != (g.shape[1], h.shape[1]):
            self.over = True
            raise RunOver
        self._idle_calls = 0
        return np.concatenate([f[:, None], g, h], axis=1)

    def _values(self, x: FloatArray) -> Values | str:
        """Evaluate and count. Return the values, or else the reason to stop."""
        values = checked_values(*self._problem.evaluate(x.copy()), len(x), self._constraints)
        record(self._evaluator, (x, *values))
        if self._observe is not None and self._observe(self._evaluator):
            return "callback"
        return values if self.remaining else "budget"

    def _count_idle_call(self) -> None:
        # Differences taken for each constraint apart ask for the same D + 1 points once a constraint.
        limit = 1000 + 4 * (self.dim + 1) * sum(self._constraints or ())
        self._idle_calls += 1
        if self._idle_calls > limit:
            self._idle_calls = 0
            raise Stalled(f"{limit:,} calls in a row asked only for points that it already had")


class ProblemOfRun(CountedProblem):
    """Pays through a run, which rounds, guards, counts and decides when to stop."""

    def __init__(self, run: SolverRun, step: Step, starts: FloatArray) -> None:
        super().__init__(run.box, run.evaluator, starts)
        self._run, self._step = run, step
        self.restarts, self.deadline = run.restarts, run.deadline

    def _values(self, x: FloatArray) -> Values | str:
        self._run.asked = x
        return self._step() or self._run.told
