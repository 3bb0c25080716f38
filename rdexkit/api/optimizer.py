"""Ask and tell, for functions that run somewhere else."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.api.box import SearchBox
from rdexkit.api.plan import make_plan
from rdexkit.api.result import final_result
from rdexkit.api.run import EngineRun
from rdexkit.api.saved import contents, pickles
from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import EQUALITY_TOLERANCE, Problem
from rdexkit.engine import Algorithm
from rdexkit.problems import returns
from rdexkit.problems.constraints import check_count
from rdexkit.problems.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """A search that hands out points and takes their values back. It can be saved or pickled at any time.

    The arguments are those of `minimize`, and the same ones give the same run. `bounds` may be a `Problem`.
    """

    def __init__(
        self,
        bounds: Any,
        *,
        integrality: ArrayLike | None = None,
        tolerance: float | None = None,
        x0: ArrayLike | None = None,
        algorithm: str | Algorithm | None = None,
        overrides: Iterable[str] = (),
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        batch: int = 1,
        noisy: bool = False,
        **components: Component | str | None,
    ) -> None:
        if isinstance(bounds, Problem):
            box = SearchBox.of(bounds, integrality=integrality, tolerance=tolerance)
            if getattr(bounds, "guards", None):
                warnings.warn("An Optimizer calls no function, so keep_feasible is up to you.", stacklevel=2)
        else:
            tolerance = EQUALITY_TOLERANCE if tolerance is None else tolerance
            box = SearchBox(Variables(bounds, integrality), tolerance)
        plan = make_plan(
            box, algorithm, overrides, components, budget=budget, seed=seed, x0=x0, batch=batch, noisy=noisy
        )
        if not isinstance(plan.algorithm, Algorithm):
            raise InputError(f"{plan.name} is an outside solver, which has no ask and tell: use minimize.")
        self._run = EngineRun(box, plan)

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return self._run.done

    @property
    def nfev(self) -> int:
        """How many points have been told."""
        return self._run.nfev

    @property
    def pending(self) -> IntArray:
        """The rows of the last `ask` that still wait for their values."""
        return self._run.pending()

    def ask(self) -> FloatArray:
        """Return the next points, (n, D); and the same ones again until all of them are told."""
        if self.done:
            raise InputError("The budget is spent: read the result.")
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
        self._run.tell_rows(told, returns.column(f, len(told), "tell's f", ""), above, off)

    def _rows(self, rows: ArrayLike | None) -> IntArray:
        pending = self.pending
        if not len(pending):
            raise InputError("There are no points to tell values for: ask first.")
        if rows is None and self._run.partial is None:
            return pending
        told = np.arange(len(self._run.points())) if rows is None else np.atleast_1d(rows)
        if told.ndim != 1 or told.dtype.kind not in "iu" or not 0 < len(told) == len(np.unique(told)):
            raise InputError(f"rows must be one or more different row numbers, not {rows!r:.60}.")
        for row in told[~np.isin(told, pending)]:
            raise InputError(f"Row {row} waits for no value: pass rows= from `pending`, which is {pending}.")
        return told.astype(np.int64)

    def result(self) -> "OptimizeResult":
        """Return the best point so far, as `minimize` does."""
        return final_result(self._run, "budget" if self.done else None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the search to a file, which is replaced in one step or not at all."""
        contents.save(Path(path), self._run)

    @classmethod
    def load(cls, path: str | os.PathLike[str], **components: Component | Algorithm) -> Self:
        """Read a saved or pickled optimiser, or a checkpoint. No code is run or imported from the file.

        Pass again each component that was passed as an instance, since the file holds only its state.
        """
        optimizer = cls.__new__(cls)
        optimizer._run = pickles.open_any(Path(path)).run(components)
        return optimizer

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the saved format, which later releases can read."""
        return {**vars(self), "_run": pickles.pack(self._run)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=pickles.unpack(state["_run"]))
