"""The run's accounts: every evaluation is counted here, and the best point and the trace are kept."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, REPORTED, SERIAL, VIOLATION, Population
from rdexkit.core.result import Estimate, RunResult
from rdexkit.core.trace import CHECKPOINTS, Trace, checkpoints

_NEXT_ENTRY, _NONFINITE = range(2)
_NO_BETTER, _BAD_VIOLATION = -1, -2


class Evaluator:
    """Turns a problem's values into populations, within a budget."""

    _free = 0
    """How many points were noted at no cost."""

    def __init__(self, budget: int, first_population: int, tolerance: float) -> None:
        self.budget = budget
        self.tolerance = tolerance
        self.nfev = 0
        self.best: Population | None = None
        """Least reported violation so far, then least f; the first point until one is finite."""
        self._counts = checkpoints(budget, first_population)
        # Rows hold f and the violation. One column more than the trace keeps the running best.
        self._trace = np.zeros((2, CHECKPOINTS + 2))
        self._trace[:, -1] = np.nan, np.inf
        self._tally = np.zeros(2, np.int64)

    @classmethod
    def resumed(
        cls, budget: int, nfev: int, nonfinite: int, best: Population, trace: Trace, tolerance: float
    ) -> "Evaluator":
        """Go on from a trace, which may be of a smaller budget."""
        evaluator = cls(budget, int(trace.nfev[0]) if budget == trace.nfev[-1] else budget, tolerance)
        evaluator.nfev, evaluator.best = nfev, best
        # An unfinished trace ends with the running best, which has the last column here.
        earlier = np.append((np.searchsorted(trace.nfev, evaluator._counts, "right") - 1).clip(0), -1)
        evaluator._trace[:] = trace.fun[earlier], trace.violation[earlier]
        evaluator._tally[:] = np.count_nonzero(evaluator._counts <= nfev), nonfinite
        return evaluator

    @property
    def nonfinite(self) -> int:
        return int(self._tally[_NONFINITE])

    def record(
        self, points: Population, f: FloatArray, g: FloatArray, h: FloatArray, violation: FloatArray
    ) -> bool:
        """Count a batch, and fill in its values. Return False at a NaN or negative `violation`."""
        best = _record(
            f,
            g,
            h,
            violation,
            self.tolerance,
            self.nfev,
            self._counts,
            self._trace,
            self._tally,
            points.values,
        )
        if best >= 0:
            row = slice(best, best + 1)
            self.best = Population(points.x[row].copy(), points.values[row].copy(), points.inequalities)
        elif best == _BAD_VIOLATION:
            return False
        self.nfev += len(f)
        return True

    def note(
        self, points: Population, f: FloatArray, g: FloatArray, h: FloatArray, violation: FloatArray
    ) -> bool:
        """Do as `record` does, for points that cost nothing. They get negative serials."""
        self._free += len(f)
        no_entries, no_tally = self._counts[:0], np.zeros(2, np.int64)
        best = _record(
            f, g, h, violation, self.tolerance, -self._free, no_entries, self._trace, no_tally, points.values
        )
        if best >= 0:
            self.best = points.take(np.array([best]))
        return best != _BAD_VIOLATION

    def result(
        self, generations: int, telemetry: dict[str, FloatArray], estimate: Estimate | None = None
    ) -> RunResult:
        """Return the best point so far, or an estimate in its place, with the trace."""
        if (best := self.best) is None:
            raise InputError("There is no result yet: tell the values of the first points.")
        trace = self.trace()
        violation = trace.violation[-1]
        if estimate is not None:
            g, h = estimate.g[None], estimate.h[None]
            best = Population.of(estimate.x, [estimate.f], g=g, h=h, tolerance=self.tolerance)
            violation = 0.0 if estimate.feasible else best.reported_violation[0]
        return RunResult(
            x=best.x[0].copy(),
            fun=float(best.f[0]),
            violation=float(violation),
            g=best.g[0].copy(),
            h=best.h[0].copy(),
            nfev=self.nfev,
            generations=generations,
            nonfinite=self.nonfinite,
            trace=trace,
            telemetry=telemetry,
        )

    def trace(self) -> Trace:
        entries = self._trace.copy()
        entries[:, self._tally[_NEXT_ENTRY] :] = self._trace[:, -1:]
        return Trace(self._counts.copy(), entries[0, :-1], entries[1, :-1])


@kernel
def _record(
    f: FloatArray,
    g: FloatArray,
    h: FloatArray,
    violation: FloatArray,
    tolerance: float,
    spent: int,
    counts: IntArray,
    trace: FloatArray,
    tally: IntArray,
    values: FloatArray,
) -> int:
    """Fill `values`, extend the trace, and return the row that is the new best."""
    for i in range(len(f)):
        reported, finite = 0.0, True
        for j in range(g.shape[1]):
            values[i, CONSTRAINTS + j] = g[i, j]
            finite &= abs(g[i, j]) < np.inf
            reported += max(g[i, j], 0.0)
        for j in range(h.shape[1]):
            values[i, CONSTRAINTS + g.shape[1] + j] = h[i, j]
            finite &= abs(h[i, j]) < np.inf
            reported += abs(h[i, j]) if abs(h[i, j]) > tolerance else 0.0
        if finite and not violation[i] >= 0.0:
            return _BAD_VIOLATION
        values[i, OBJECTIVE] = f[i]
        values[i, VIOLATION] = violation[i] if finite else np.inf
        values[i, REPORTED] = reported if finite else np.inf
        values[i, SERIAL] = spent + i

    best = 0 if spent == 0 and trace[1, -1] == np.inf else _NO_BETTER
    entry = tally[_NEXT_ENTRY]
    for i in range(len(f)):
        reported = values[i, REPORTED]
        if not (abs(f[i]) < np.inf and reported < np.inf):
            tally[_NONFINITE] += 1
        elif reported < trace[1, -1] or (reported == trace[1, -1] and f[i] < trace[0, -1]):
            best, trace[0, -1], trace[1, -1] = i, f[i], reported
        while entry < len(counts) and counts[entry] == spent + i + 1:
            trace[0, entry], trace[1, entry] = trace[0, -1], trace[1, -1]
            entry += 1
    tally[_NEXT_ENTRY] = entry
    return best
