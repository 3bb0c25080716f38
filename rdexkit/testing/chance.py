"""Telling a fault from bad luck.

A single try suspects a sound component at most one time in five. A suspicion counts only if it comes back in
8 of 10 further tries with fresh draws, so a false alarm has a chance below 0.2 × 7.8e-5 for each property.
"""

from collections.abc import Callable
from math import log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdexkit.core.arrays import FloatArray
from rdexkit.core.state import State
from rdexkit.testing.case import Broken

RETRIES, RECURRENCES = 10, 8
_LEVEL = 0.05
_QUANTILES = (0.03, 0.2, 0.5, 0.8, 0.97)


def confirmed(attempt: Callable[[int], bool | None], seed: int) -> bool | None:
    """Make a try with this seed. Pass its `Broken` on only if that recurs with other seeds."""
    try:
        return attempt(seed)
    except Broken as error:
        suspicion = error
    broken = held = 0
    while broken < RECURRENCES and held <= RETRIES - RECURRENCES:
        try:
            attempt(seed + 1_000_003 * (1 + broken + held))
            held += 1
        except Broken:
            broken += 1
    if broken == RECURRENCES:
        raise suspicion
    return True


def unbalanced(differences: NDArray[np.floating[Any]], least: float = 0.0) -> int | None:
    """Return the column of (K, m) whose mean is most clearly not 0, if there is one beyond `least`.

    If the rows are independent and each is as likely as its negative, Hoeffding's inequality gives
    P(abs(Σ d) > z·√Σ d²) ≤ 2·exp(−z²/2) for any K. z is set so that all columns together err 5% of the time.
    """
    z = abs(differences.sum(0)) / np.maximum(np.sqrt((differences**2).sum(0)), 1e-30)
    z[abs(differences.mean(0)) <= least] = 0.0
    return int(z.argmax()) if z.max() > sqrt(2 * log(2 * len(z) / _LEVEL)) else None


class Gap(NamedTuple):
    """How often a column of two samples is below a level: in the row where they differ most."""

    row: int
    column: int
    level: float
    inclusive: bool
    first: float
    second: float

    def __str__(self) -> str:
        relation = "at most" if self.inclusive else "below"
        return f"is {relation} {self.level:.4g} in {self.first:.0%} of the draws, against {self.second:.0%}"


def gap_between(first: FloatArray, second: FloatArray, least: float = 0.0) -> Gap | None:
    """Compare two samples (K, n, m) of K independent calls. A call's own rows may depend on each other."""
    pooled = np.sort(np.concatenate([first, second]), axis=0)
    quantiles = pooled[[int(share * len(pooled)) for share in _QUANTILES]]
    # Levels on both sides of each quantile see past values that occur often, and past their rounding.
    rounding = 1e-9 * abs(quantiles).max(axis=(0, 1)) + 1e-300
    levels = np.concatenate([quantiles - rounding, quantiles + rounding])
    a, b = (sample[:, None] < levels for sample in (first, second))
    differences = a.astype(np.float32) - b
    in_all_rows = differences.mean(2, keepdims=True)
    differences = np.concatenate([differences, in_all_rows], axis=2)
    found = unbalanced(differences.reshape(len(first), -1), least)
    if found is None:
        return None
    level, row, column = map(int, np.unravel_index(found, differences.shape[1:]))
    if row == first.shape[1]:
        row = int(abs(differences[:, level, :-1, column].mean(0)).argmax())
    where = (slice(None), level, row, column)
    return Gap(
        row,
        column,
        float(quantiles[level % len(quantiles), row, column]) + 0.0,
        level >= len(quantiles),
        a[where].mean(),
        b[where].mean(),
    )


def generators(state: State) -> Any:
    """Return a value that changes with every draw."""
    return state.stream.tolist(), state.rng.bit_generator.state


def reseed(state: State, seed: int) -> None:
    """Restart both generators in place, since a component may hold on to them."""
    fresh = np.random.default_rng([seed, 1])
    state.stream[:] = fresh.integers(2**63, size=len(state.stream), dtype=np.uint64)
    state.rng.bit_generator.state = fresh.bit_generator.state
