"""What a design may change, and the candidates that those changes make. Nothing here knows of components."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

Change = tuple[str, Any]
"""A dimension's key, and its new value."""

_STEP = 0.25
"""The standard deviation of a step in a number, as a part of its interval."""


@dataclass(frozen=True)
class Dimension:
    """One thing to choose: among `choices`, or else a number from `low` to `high`."""

    key: str
    slot: str
    """The key of the choice of component to which it belongs, which may be its own."""
    choices: tuple[Any, ...] = ()
    low: float = 0.0
    high: float = 1.0
    log: bool = False
    whole: bool = False
    needs: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """It has an effect only while each of these keys has one of these values."""

    def position(self, value: float) -> float:
        """Place a number on the scale from 0 at `low` to 1 at `high`. A start may lie a little outside."""
        scale: Callable[[float], float] = (lambda x: math.log(max(x, 1e-300))) if self.log else float
        share = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return min(max(share, -0.2), 1.2)

    def value_at(self, position: float) -> float:
        """Return the number at a position, with few digits: no search can tell 0.31 from 0.3127."""
        if self.log:
            value = self.low * math.pow(self.high / self.low, position)
            unit = value
        else:
            value = self.low + (self.high - self.low) * position
            unit = (self.high - self.low) / 2
        value = min(max(round(value, 1 - math.floor(math.log10(unit))), self.low), self.high)
        return round(value) if self.whole else float(value)

    def others(self, value: Any, rng: np.random.Generator) -> list[Any]:
        """Return every other choice; or of a number, a step down and a step up."""
        found: Iterable[Any] = self.choices
        if not self.choices:
            steps = (0.05 + np.abs(rng.normal(0, _STEP, 2))) * (-1, 1)
            found = map(self.value_at, np.clip(self.position(value) + steps, 0, 1).tolist())
        return [other for other in dict.fromkeys(found) if other != value]


class Candidate(NamedTuple):
    """An algorithm, as its differences from one of the starts."""

    start: int = 0
    changes: tuple[Change, ...] = ()


class Space:
    """`starts` hold a value for every key, also for those that have no effect in that start."""

    def __init__(self, dimensions: Iterable[Dimension], starts: Sequence[Mapping[str, Any]]) -> None:
        self.dimensions = {dimension.key: dimension for dimension in dimensions}
        self.starts = starts
        self._places = {key: place for place, key in enumerate(self.dimensions)}

    def values(self, candidate: Candidate) -> dict[str, Any]:
        return {**self.starts[candidate.start], **dict(candidate.changes)}

    def is_active(self, key: str, values: Mapping[str, Any]) -> bool:
        return all(values[other] in allowed for other, allowed in self.dimensions[key].needs.items())

    def changed(self, candidate: Candidate, changes: Iterable[Change]) -> Candidate:
        """Apply changes, and drop those that no longer have an effect, so that equal algorithms are equal."""
        start, own = self.starts[candidate.start], dict([*candidate.changes, *changes])
        values = {**start, **own}
        kept = [key for key in own if own[key] != start[key] and self.is_active(key, values)]
        return Candidate(
            candidate.start, tuple((k, own[k]) for k in sorted(kept, key=self._places.__getitem__))
        )

    def undone(self, candidate: Candidate, keys: Iterable[str]) -> Candidate:
        return self.changed(candidate, [(key, self.starts[candidate.start][key]) for key in keys])

    def moves(self, candidate: Candidate, rng: np.random.Generator) -> list[Change]:
        """Return single changes to a candidate: each swap, two steps in each number, and each undoing."""
        values = self.values(candidate)
        moves = [
            (key, other)
            for key, dimension in self.dimensions.items()
            if self.is_active(key, values)
            for other in dimension.others(values[key], rng)
        ]
        moves += [(key, self.starts[candidate.start][key]) for key, _ in candidate.changes]
        return list(dict.fromkeys(moves))
