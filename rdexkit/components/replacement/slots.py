"""The ring of the released program, and one-to-one replacement."""

from typing import Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.replacement.base import Replacement
from rdexkit.core.arrays import BoolArray, IntArray, Stream
from rdexkit.core.draws import reserve, uniform_at
from rdexkit.core.registry import register
from rdexkit.core.state import State


class _Targeting(Replacement):
    """Targets are `random`, with replacement, or `each` member once."""

    def __init__(self, *, targets: Literal["random", "each"]) -> None:
        self.targets = targets

    def choose_targets(self, state: State, out: IntArray | None = None) -> IntArray:
        out = np.empty(len(state.front.x), np.int64) if out is None else out
        _choose_targets(self.targets == "random", state.stream, out)
        return out


@register("one_to_one")
class OneToOne(_Targeting):
    """A success replaces its own target (Eq. 9).

    With `targets=each`, every member is a target once in a generation. With `random`, targets are drawn at
    random, so a member may be drawn twice.
    """

    def __init__(self, *, targets: Literal["random", "each"] = "each") -> None:
        super().__init__(targets=targets)

    def choose_slots(
        self, targets: IntArray, accepted: BoolArray, state: State, out: IntArray | None = None
    ) -> IntArray:
        if out is None:
            return targets
        out[...] = targets
        return out


@register("ring")
class Ring(_Targeting):
    """A success replaces the member at a cursor that walks round the front, whoever its target was.

    This is the released program's reading of Eq. 9. `targets` is as in `one_to_one`.
    """

    def __init__(self, *, targets: Literal["random", "each"] = "random") -> None:
        super().__init__(targets=targets)
        self.cursor = 0

    def choose_slots(
        self, targets: IntArray, accepted: BoolArray, state: State, out: IntArray | None = None
    ) -> IntArray:
        out = np.empty(len(accepted), np.int64) if out is None else out
        self.cursor = _walk_ring(accepted, self.cursor, len(state.front.x), out)
        return out


@kernel
def _choose_targets(random: bool, stream: Stream, rows: IntArray) -> None:
    """rows = N uniform draws from 0..N − 1 if `random`, else 0..N − 1 in order."""
    start = reserve(stream, len(rows))
    for i in range(len(rows)):
        rows[i] = int(uniform_at(start, i) * len(rows)) if random else i


@kernel
def _walk_ring(accepted: BoolArray, cursor: int, size: int, replaced: IntArray) -> int:
    """replaced[i] = (cursor + successes before i) mod size. Return the next cursor; one past the end is 0."""
    for i in range(len(replaced)):
        cursor = cursor if cursor < size else 0
        replaced[i] = cursor
        cursor += accepted[i]
    return cursor if cursor < size else 0
