"""`keep_feasible`: move each point to where the guards, the constraints that have this flag, hold.

A point outside is evaluated where its line to an anchor, deep inside, enters their region. The search is told
those values, but the guards' own at the point that it asked for. So it sees a problem that is defined
everywhere, has the same solution, and leads it inside; and every evaluation is a call of the objective.
"""

import math
import time
from contextlib import suppress

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.threads import one_thread
from rdexkit.problems.function import FunctionProblem
from rdexkit.problems.returns import ReturnError

_INSET = 1e-3
"""A point lands inside by this share of its overshoot, since functions are often singular on the edge."""
_TRIES = 100, 5_100
"""Points for each variable: the anchor is sought for at least the first number, and at most the second."""


class NoAnchor(InputError):
    """No point was found where the guards hold."""

    x: FloatArray
    """The nearest point."""
    violation: float


class _Enough(BaseException):
    """Ends SciPy's search, which would disguise an ordinary error."""


class Guard:
    """Making one finds the anchor. It calls the problem's guards, and no other function."""

    def __init__(
        self,
        problem: FunctionProblem,
        seed: int,
        starts: FloatArray | None,
        skip_errors: bool,
        deadline: float,
    ) -> None:
        self.problem, self._skip_errors = problem, skip_errors
        with one_thread():
            self._anchor = self._deepest(np.random.default_rng(seed), starts, deadline)

    def admit(self, x: FloatArray) -> FloatArray:
        """Return the points (n, D), with those that fail a guard moved."""
        return np.array([point if self.holds(point) else self._entry(point) for point in x]).reshape(x.shape)

    def holds(self, x: FloatArray) -> bool:
        return self._worst(x) <= 0

    def as_asked(self, asked: FloatArray, admitted: FloatArray, g: FloatArray) -> FloatArray:
        """Return g of the admitted points, with the guards' values from before they were moved."""
        g, asked = g.copy(), self.problem.variables.snap(asked)
        columns = self.problem.guard_columns(g.shape[1], self._anchor)
        if len(columns) and columns[0] >= 0:  # Otherwise all points have failed so far.
            for row in np.flatnonzero((asked != admitted).any(axis=1)):
                values = self._values(asked[row])
                g[row, columns] = values if len(values) == len(columns) else np.nan
        return g

    def _deepest(self, rng: np.random.Generator, starts: FloatArray | None, deadline: float) -> FloatArray:
        """Minimise the worst guard: by SciPy's differential evolution, with a local search after each try."""
        from scipy.optimize import Bounds, differential_evolution

        problem, tried, least = self.problem, 0, math.inf
        nearest, faults = problem.variables.snap(problem.lower.copy()), []
        enough, most = (min(each * problem.dim, 10**6) for each in _TRIES)

        def worst(x: FloatArray) -> float:
            nonlocal tried, least, nearest
            if tried >= (enough if least <= 0 else most) or (tried and time.monotonic() >= deadline):
                raise _Enough
            x = problem.variables.snap(x.clip(problem.lower, problem.upper))
            try:
                with one_thread().paused():
                    value = self._worst(x)
            except Exception as error:
                faults.append(error)
                raise _Enough from None
            tried += 1
            if value < least:
                least, nearest = value, x
            return value if value < 1e100 else 1e100

        size, generations = min(10 * problem.dim, 100), 5
        with suppress(_Enough):
            for start in () if starts is None else starts[: enough // 2]:
                worst(start)
            while True:
                members = rng.uniform(problem.lower, problem.upper, (size, problem.dim))
                members[0] = nearest if tried else members[0]
                box = Bounds(problem.lower, problem.upper)
                differential_evolution(worst, box, init=members, maxiter=generations, tol=0, seed=rng)
                generations *= 4
        if faults:
            raise faults[0]
        if least > 0:
            failure = NoAnchor(
                f"None of {tried:,} points met the constraints with keep_feasible, so fun was never called. "
                f"At x, the nearest, the worst of them is off by {least:.6g}."
            )
            failure.x, failure.violation = nearest, least
            raise failure
        return nearest

    def _worst(self, x: FloatArray) -> float:
        """Return the largest of the guards' values at one point. They hold where it is at most 0."""
        return float(self._values(x).max(initial=-1e100))

    def _values(self, x: FloatArray) -> FloatArray:
        try:
            return self.problem.guard_values(x)
        except Exception as error:
            if self._skip_errors and not isinstance(error, ReturnError):
                return np.full(1, np.nan)
            vars(error).setdefault("x", x.copy())
            if not hasattr(self, "_anchor"):  # Later, the loop adds the best point so far.
                vars(error).setdefault("result", None)
            raise

    def _entry(self, outside: FloatArray) -> FloatArray:
        from scipy.optimize import brentq

        problem, reach, found = self.problem, 0.0, self._anchor

        def excess(share: float) -> float:
            """Return the worst guard at this share of the way out, and note the point if they all hold."""
            nonlocal reach, found
            x = np.clip(self._anchor + share * (outside - self._anchor), problem.lower, problem.upper)
            worst = self._worst(x := problem.variables.snap(x))
            if worst <= 0 and share >= reach:
                reach, found = share, x
            # A guard may be 0 all over its region, as max(0, g) is.
            return (worst or -1e-300) if abs(worst) < np.inf else -1.0 if worst < 0 else 1.0

        if excess(0.0) < 0 < excess(1.0):
            brentq(excess, 0.0, 1.0, xtol=1e-14, disp=False)
            edge, reach = reach, 0.0
            excess(edge * (1 - _INSET * (1 - edge)))
        return found
