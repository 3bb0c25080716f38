"""Trial points, with how each was made and how it fared."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, read_only
from rdexkit.core.population import Population

COLUMNS = ("targets", "parents", "branch", "F", "CR", "x", "donor_share", "points", "met", "accepted", "gain")


class Trials:
    """A batch or a generation of n trials. Every attribute has one row for each trial.

    The trials that the engine hands to a component are read-only, and their arrays are reused.
    """

    points: Population
    """The trials with their values. Set, like the next three, once they are evaluated."""
    met: BoolArray | None
    """Which trials were compared with their target, where a contest dropped some, (n,); else None."""
    accepted: BoolArray
    """Which trials succeeded against their target, (n,)."""
    gain: FloatArray
    """Δ: how much an accepted trial improved on its target, and 0 for the others, (n,)."""
    repaired: int | None = None
    """How many of a generation's trials had left the box before their repair. Only watchers are told."""

    def __init__(
        self,
        targets: IntArray,
        parents: Population,
        branch: IntArray,
        F: FloatArray,
        CR: FloatArray,
        x: FloatArray,
        share: FloatArray,
    ) -> None:
        self.targets = targets
        """Each trial's target, as a row of the front when the trial was made, (n,)."""
        self.parents = parents
        """A copy of those rows, with their values."""
        self.branch = branch
        """Which mutation and sampler made each trial, counted from 0, (n,)."""
        self.F = F
        """The scale factor that the mutation was given, (n,)."""
        self.CR = CR
        """The crossover rate that the crossover was given, (n,)."""
        self.x = x
        """The trial points, inside the bounds, (n, D)."""
        self.donor_share = share
        """A: the share of its coordinates that each trial took from the donor, (n,)."""

    @property
    def share(self) -> FloatArray:
        """Another name for `donor_share`."""
        return self.donor_share

    @share.setter
    def share(self, value: FloatArray) -> None:
        self.donor_share = value

    def __len__(self) -> int:
        return len(self.targets)

    def take(self, rows: IntArray) -> "Trials":
        """Select rows. A column is copied when it is first read."""
        return _Selection(self, rows)

    @staticmethod
    def join(parts: Sequence["Trials"], *, writable: bool = True) -> "Trials":
        """Stack batches, in order. A column is copied when it is first read."""
        return parts[0] if len(parts) == 1 else _Stack(parts, writable)

    def read_only(self) -> "Trials":
        """Return a view of evaluated trials that cannot be written through."""
        view = object.__new__(Trials)
        for name in COLUMNS:
            setattr(view, name, _read_only(getattr(self, name)))
        return view


def _read_only(column: Any) -> Any:
    if isinstance(column, Population):
        return column.read_only()
    return None if column is None else read_only(column)


class _Lazy(Trials):
    def __getattr__(self, name: str) -> Any:
        if name not in COLUMNS:
            raise AttributeError(name)
        column = self.__dict__[name] = self._column(name)
        return column

    def _column(self, name: str) -> Any:
        raise NotImplementedError


class _Selection(_Lazy):
    def __init__(self, whole: Trials, rows: IntArray) -> None:
        self._whole = whole
        self._rows = rows

    def _column(self, name: str) -> Any:
        column = getattr(self._whole, name)
        if isinstance(column, np.ndarray):
            return column.take(self._rows, 0)
        return None if column is None else column.take(self._rows)


class _Stack(_Lazy):
    def __init__(self, parts: Sequence[Trials], writable: bool) -> None:
        self._parts, self._writable = parts, writable

    def _column(self, name: str) -> Any:
        return self._stacked(name) if self._writable else _read_only(self._stacked(name))

    def _stacked(self, name: str) -> Any:
        if name == "met":
            if all(part.met is None for part in self._parts):
                return None
            return np.concatenate(
                [np.ones(len(p), np.bool_) if p.met is None else p.met for p in self._parts]
            )
        pieces = [getattr(part, name) for part in self._parts]
        return Population.join(pieces) if isinstance(pieces[0], Population) else np.concatenate(pieces)
