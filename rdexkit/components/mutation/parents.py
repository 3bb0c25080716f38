"""Drawing the members that a classic mutation combines."""

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.core import parameters
from rdexkit.core.arrays import IntArray, Stream
from rdexkit.core.draws import below, linear_rank
from rdexkit.core.state import State


def ranked_count(ranked: str, leading: int, total: int) -> int:
    """Say how many of `total` parents are drawn by rank: `none`, the `leading` ones, or `all`."""
    counts = {"none": 0, "leading": leading, "all": total}
    return counts[parameters.choice("ranked", ranked, *counts)]


def draw_others(count: int, targets: IntArray, state: State, extra: int = 0) -> IntArray:
    """Return r1..r_count (count, n): for each target, distinct uniform rows of the front other than its own.

    The last may also be one of `extra` further rows, from N on, which stand for an archive.
    """
    taken = np.empty((len(targets), 1 + count), np.int64)
    _draw_others(state.front_order, targets, extra, state.stream, taken)
    return taken.T[1:]


@kernel
def _draw_others(order: IntArray, targets: IntArray, extra: int, stream: Stream, taken: IntArray) -> None:
    """taken[i] = targets[i], and then distinct uniform rows; the last also from the archive's `extra`."""
    last = taken.shape[1] - 1
    for i in range(len(targets)):
        taken[i, 0] = targets[i]
        for k in range(1, last + 1):
            taken[i, k] = draw_parent(order, extra if k == last else 0, False, taken[i], k, stream)


@kernel
def draw_parent(
    order: IntArray, extra: int, by_rank: bool, taken: IntArray, count: int, stream: Stream
) -> int:
    """Draw a row of the front that is not in taken[:count], uniformly or with weight N − 1 − rank.

    Rows from N to N + extra − 1 stand for an archive. They have no rank, and keep their uniform share.
    """
    size = len(order)
    while True:
        row = below(stream, size + extra)
        if by_rank and row < size:
            row = order[linear_rank(stream, size - 1, size - 1)]
        fresh = True
        for k in range(count):
            fresh &= taken[k] != row
        if fresh:
            return row
