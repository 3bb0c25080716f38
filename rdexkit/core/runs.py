"""Finished runs, as result readers hand them to the analysis."""

from dataclasses import dataclass, field
from typing import Any

from rdexkit.core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Runs:
    """The R runs of one variant on one problem, under one set of conditions."""

    label: str
    problem: str
    """The problem's name, such as "C03"."""
    dim: int
    budget: int
    instance: str
    revision: str
    """Empty where the problem is the same in every revision."""
    fun: FloatArray
    """(R, 2001). Imported files may hold NaN while a run is infeasible."""
    violation: FloatArray
    """(R, 2001)."""
    seeds: tuple[int, ...] | None = None
    """One for each run; equal seeds pair the runs of two variants. None for imported runs."""
    telemetry: tuple[dict[str, FloatArray], ...] = ()
    """One for each run, as in `RunResult`, with the run's records; or empty."""
    variant: dict[str, Any] = field(default_factory=dict)
    """Where the runs come from, as JSON data. Each key is optional.

    `config` (resolved), `overrides` (a list), `command`, `versions` (package to version), `study` (its name),
    `baseline` (true for a study's baseline), `factors` (factor to level, in a product), `source` (a file),
    `problem` (its `best_known`, `family` and config `node`), `continues` (the keys of the same algorithm in
    earlier releases). `rdexkit.load` adds what the label's past says: `stopping` (the rule, if `runs=auto`
    added runs), `commands`, `earlier_versions`, `unfinished_runs`, `crossed_in`, and for tuning `repeats`.
    """

    @property
    def has_trace(self) -> bool:
        """False where only final values are known. `fun` and `violation` then have the shape (R, 1)."""
        return bool(self.fun.shape[1] > 1)
