"""Ask and tell, for functions that run somewhere else."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.api.interrupts import Gate
from rdexkit.api.plan import make_plan, nothing_beside
from rdexkit.api.result import final_result
from rdexkit.api.saved import contents, pickles
from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import EQUALITY_TOLERANCE, Problem
from rdexkit.engine import Algorithm
from rdexkit.engine.engine_run import EngineRun
from rdexkit.problems import returns
from rdexkit.problems.constraints import check_count
from rdexkit.problems.variables import Variables
from rdexkit.running import SearchBox

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """A search that hands out points and takes their values back. It can be saved or pickled at any time.

    The arguments are those of `minimize`, and the same ones give the same run. `bounds` may be a `Problem`,
    of which only the constraints with `keep_feasible` are called. Ctrl-C waits for `ask` or `tell` to end.
    """

    def __init__(
        self,
        bounds: Any,
        *,
        integrality: ArrayLike | None = None,
        tolerance: float | None = None,
        x0: ArrayLike | None = None,
        y0: Any = None,
        algorithm: str | Algorithm | None = None,
        overrides: Iterable[str] = (),
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        batch: int = 1,
        noisy: bool = False,
        record: Any = (),
        **components: Component | str | None,
    ) -> None:
        if isinstance(bounds, Problem):
            problem = nothing_beside(bounds, integrality=integrality, tolerance=tolerance)
        else:
            tolerance = EQUALITY_TOLERANCE if tolerance is None else tolerance
            problem = SearchBox(Variables(bounds, integrality), tolerance)
        terms = {
            "budget": budget,
            "seed": seed,
            "x0": x0,
            "y0": y0,
            "batch": batch,
            "noisy": noisy,
            "record": record,
        }
        plan = make_plan(problem, algorithm, overrides, components, None, **terms)
        if not isinstance(plan.algorithm, Algorithm):
            raise InputError(f"{plan.name} is an outside solver, which has no ask and tell: use minimize.")
        self._run = EngineRun.start(SearchBox.of(problem), plan)
        self._run.keep_feasible(problem)

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or every point of the box is evaluated."""
        return self._whole().ending is not None

    @property
    def nfev(self) -> int:
        """How many points have been told."""
        return self._whole().nfev

    @property
    def pending(self) -> IntArray:
        """The rows of the last `ask` that still wait for their values."""
        return self._whole().pending()

    def ask(self) -> FloatArray:
        """Return the next points, (n, D); and the same ones again until all of them are told."""
        if self.done:
            cause = "Every point is evaluated" if self._run.exhausted else "The budget is spent"
            raise InputError(f"{cause}: read the result.")
        with _uninterrupted():
            self._run.propose()
        return self._run.points().copy()

    def tell(
        self,
        f: ArrayLike,
        g: ArrayLike | None = None,
        h: ArrayLike | None = None,
        *,
        rows: ArrayLike | None = None,
    ) -> None:
        """Take f (n,), g (n, m_g) and h (n, m_h) at the asked points, or at those `rows` of them.

        For a point that failed, tell NaN. A call that is refused changes nothing.
        """
        told = self._rows(rows)
        above, off = (
            returns.matrix(() if values is None else values, len(told), f"tell's {name}", "")
            for name, values in (("g", g), ("h", h))
        )
        check_count(above.shape[1] + off.shape[1])
        values = returns.column(f, len(told), "tell's f", "")
        with _uninterrupted():
            self._run.tell_rows(told, values, above, off)

    def _whole(self) -> EngineRun:
        """Return the run, mended if an error or a second Ctrl-C has broken off `ask` or `tell`."""
        if self._run.torn:
            with _uninterrupted():
                self._run.mend()
            warnings.warn(f"The last ask or tell was broken off. {contents.GOES_ON}", stacklevel=3)
        return self._run

    def _rows(self, rows: ArrayLike | None) -> IntArray:
        pending = self.pending
        if not len(pending):
            raise InputError("There are no points to tell values for: ask first.")
        if rows is None and self._run.partial is None:
            return pending
        told = np.arange(len(self._run.points())) if rows is None else np.atleast_1d(rows)
        if told.ndim != 1 or told.dtype.kind not in "iu" or not 0 < len(told) == len(np.unique(told)):
            raise InputError(f"rows must be one or more different row numbers, not {rows!r:.60}.")
        if len(stray := told[~np.isin(told, pending)]):
            raise InputError(
                f"Row {stray[0]} waits for no value: pass rows= from `pending`, which is {pending}."
            )
        return told.astype(np.int64)

    def result(self) -> "OptimizeResult":
        """Return the best point so far, as `minimize` does."""
        return final_result(run := self._whole(), run.ending)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the search to a file, which is replaced in one step, and only by one that loads."""
        contents.save(Path(path), self._whole(), check=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, problem: Problem | None = None, **components: Any) -> Self:
        """Read a saved or pickled optimiser, or a checkpoint. No code is run or imported from the file.

        Pass again each component or recorder that was passed as an instance, since the file holds only its
        state; and the `problem`, if it has constraints with `keep_feasible`.
        """
        optimizer, saved = cls.__new__(cls), pickles.open_any(Path(path))
        optimizer._run = run = saved.run(components)
        if problem is not None:
            if not np.array_equal([problem.lower, problem.upper], [run.box.lower, run.box.upper]):
                raise InputError(f"{path} is of a problem with other bounds than {problem.name}.")
            run.keep_feasible(problem)
        elif saved.facts.get("guarded") and run.ending is None:
            warnings.warn(f"To go on under keep_feasible, pass problem= when you load {path}.", stacklevel=2)
        return optimizer

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the saved format, which later releases can read."""
        return {**vars(self), "_run": pickles.pack(self._whole())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=pickles.unpack(state["_run"]))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    with Gate() as gate:
        yield
    gate.open()
