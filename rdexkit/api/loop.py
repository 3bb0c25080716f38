"""The loop of `minimize`: ask, evaluate and tell until a stop rule holds, and lose nothing on an error."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rdexkit.api.evaluation import Caller
from rdexkit.api.interrupts import Gate
from rdexkit.api.result import final_result, intermediate_result
from rdexkit.api.saved.checkpoint import Checkpoint
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem, Values
from rdexkit.engine import takes_out
from rdexkit.engine.engine_run import EngineRun
from rdexkit.problems.function import FunctionProblem, Reading
from rdexkit.problems.returns import ReturnError
from rdexkit.running import Run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from rdexkit.parallel.progress import ProgressBar


@dataclass(eq=False, kw_only=True)
class Loop:
    run: Run
    problem: Problem
    caller: Caller | None
    """None: `problem.evaluate` takes each batch whole."""
    skip_errors: bool
    target: float | None
    callback: Callable[[Any], Any] | None
    checkpoint: Checkpoint | None
    bar: "ProgressBar | None"

    def __post_init__(self) -> None:
        self._gate = Gate()
        self._culprit: FloatArray | None = None
        self._skipped, self._first_skipped = 0, ""
        self._called_at = self.run.iterations if self.run.evaluator.nfev else -1
        self._timed = self.run.deadline < math.inf or self.checkpoint is not None or self.bar is not None
        self._bar_due = 0.0

    def solve(self) -> "OptimizeResult":
        run = self.run
        watched = self._timed or self.target is not None or self.callback is not None
        plain = self.caller is None and not watched and takes_out(self.problem.evaluate)
        with self._gate:
            try:
                if plain and isinstance(run, EngineRun):
                    self._gate.open()  # Nothing looks between batches, so the quicker loop will do.
                    run.spend(self.problem)
                stopped_by = self._reason_to_stop() or run.drive(self._step)
                self._gate.open()
            except BaseException as error:
                self._gate.closed = True
                self._rescue(error)
                raise
        return self._finish(stopped_by)

    def _step(self) -> str | None:
        run = self.run
        run.propose()
        self._gate.open()
        x, rows = run.points(), None if run.partial is None else run.pending()
        x = x if rows is None else x[rows]
        if self.caller is None:
            self._culprit = x
            values = self.problem.evaluate(x.copy())
            self._culprit = None
            self._tell(rows, values)
        else:
            self._evaluate_in_pieces(x, rows, self.caller)
        if self.callback is not None and self._called_off(self.callback):
            return "callback"
        return self._reason_to_stop()

    def _reason_to_stop(self) -> str | None:
        if self.target is not None:
            best = self.run.evaluator.best
            if best is not None and best.reported_violation[0] == 0 and -math.inf < best.f[0] <= self.target:
                return "target"
        ending = self.run.ending
        return "time_limit" if ending is None and self._timed and self._tick(0) and self.run.nfev else ending

    def _evaluate_in_pieces(self, x: FloatArray, rows: IntArray | None, caller: Caller) -> None:
        """Evaluate x, which is those `rows` of the asked points, or all. Whatever comes back is told."""
        problem, pieces = caller.problem, list(x)
        if problem.vectorized:
            count = len(x) if self.skip_errors else min(caller.pieces, len(x))
            pieces = [x] if count == 1 else np.array_split(x, count)
        readings: dict[int, Reading | None] = {}
        failures: dict[int, BaseException] = {}

        def hand_in() -> None:
            self._gate.closed, order, told = True, sorted(readings), rows
            if 0 < len(order) < len(pieces):
                places = np.array_split(np.arange(len(x)) if rows is None else rows, len(pieces))
                told = np.concatenate([places[index] for index in order])
            if order:
                self._tell(told, problem.assemble([readings.pop(index) for index in order]))

        try:
            for index, answer in caller.answers(pieces):
                try:
                    is_error = isinstance(answer, BaseException)
                    readings[index] = self._skip(answer) if is_error else problem.admit(answer)  # type: ignore[arg-type]
                except BaseException as error:
                    failures[index], caller.stopping = error, True
                if self._timed:
                    if self.checkpoint is not None and time.monotonic() >= self.checkpoint.due:
                        hand_in()
                    caller.stopping |= self._tick(len(readings))
                    self._gate.open()
        finally:
            hand_in()
        if failures:
            self._culprit = pieces[min(failures)]
            raise failures[min(failures)]

    def _skip(self, error: BaseException) -> Reading | None:
        if not self.skip_errors or isinstance(error, ReturnError) or not isinstance(error, Exception):
            raise error
        self._skipped += 1
        self._first_skipped = self._first_skipped or f"{type(error).__name__}: {error!s:.200}"
        return None

    def _tell(self, rows: IntArray | None, values: Values) -> None:
        self._gate.closed = True
        if rows is None:
            self.run.tell(*values)
        else:
            self.run.tell_rows(rows, *values)

    def _tick(self, untold: int) -> bool:
        """Do what is due by the clock, and say whether the time is up. `untold` points wait to be told."""
        now = time.monotonic()
        if self.checkpoint is not None and now >= self.checkpoint.due:
            self._save()
        if now >= self._bar_due:
            self._bar_due = now + 0.1
            self._show_progress(untold)
        return now >= self.run.deadline

    def _show_progress(self, untold: int) -> None:
        if self.bar is not None:
            if (best := self.run.evaluator.best) is not None:
                violation = best.reported_violation[0]
                self.bar.note = f"f = {best.f[0]:.8g}" + (f", violation {violation:.3g}" if violation else "")
            self.bar.advance(self.run.nfev + untold - self.bar.done)

    def _called_off(self, callback: Callable[[Any], Any]) -> bool:
        run = self.run
        if run.partial is not None or (run.iterations == self._called_at and run.ending is None):
            return False
        self._called_at = run.iterations
        self._gate.open()
        try:
            verdict = callback(intermediate_result(run))
        except StopIteration:
            verdict = True
        self._gate.closed = True
        # A callback that only logs may return anything, such as the count that `write` gives.
        return verdict is True or verdict is np.True_

    def _save(self, last: bool = False) -> None:
        if self.checkpoint is not None and not self.run.torn:
            try:
                self.checkpoint.save(last)
            except InputError as error:  # A full disk costs the checkpoint, not the run.
                warnings.warn(f"The checkpoint was not updated. {error}", stacklevel=2)

    def _finish(self, stopped_by: str) -> Any:
        self._save(last=True)
        self._show_progress(0)
        remarks = [self.checkpoint.remark] if self.checkpoint is not None else []
        if self._skipped:
            remarks.append(f"{self._skipped:,} raised an error, the first being {self._first_skipped}")
        layout = self.problem.layout if isinstance(self.problem, FunctionProblem) else None
        begun = self.run.partial is not None or self.run.evaluator.best is not None
        return final_result(self.run, stopped_by, layout, remarks) if begun else None

    def _rescue(self, error: Any) -> None:
        """Give the caller, on the error itself, the offending x and the best point so far."""
        x = None if self._culprit is None else self._culprit.copy()
        result = self._finish("interrupt" if isinstance(error, KeyboardInterrupt) else "error")
        for name, value in (("x", x), ("result", result)):
            vars(error).setdefault(name, value)
        if x is not None:
            batch = f"a batch of points, of shape {x.shape}: a row for each, unlike SciPy's"
            where = f"x = {x.tolist() if x.size <= 50 else x}" if x.ndim == 1 else batch
            error.add_note(f"rdexkit was evaluating {where} (this error's .x).")
        if result is not None:
            error.add_note(
                f"The best of {result.nfev:,} evaluations has f = {result.fun:.10g} and violation "
                f"{result.violation:.3g}, at x = {result.x} (this error's .result)."
            )
