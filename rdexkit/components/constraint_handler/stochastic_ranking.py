"""Runarsson and Yao's stochastic ranking."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import ConstraintHandler, is_finite, overrides
from rdexkit.components.constraint_handler.level import strict_order
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import uniform
from rdexkit.core.errors import InputError
from rdexkit.core.ordering import sort_rows
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import OBJECTIVE, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

_BITS = 15
"""A point's two places share one 32-bit word."""
_STRICT_PLACE = (1 << _BITS) - 1
_OBJECTIVE_PLACE = _STRICT_PLACE << _BITS
_LANES = 16


@register("stochastic_ranking")
class StochasticRanking(ConstraintHandler):
    """A bubble sort that compares neighbours by f with probability P_f, else by violation and then f.

    Targets and their trials are ranked together, and a trial succeeds if it ends ahead of its target. Its
    gain is the number of places between them. This use in DE is ours: the paper's algorithm has no targets,
    and simply keeps the best points of one ranking.

    The sort starts from the rows' order and makes all N sweeps; the paper stops at a sweep with no swap. P_f
    is `probability` throughout, as in the paper, or moves from it in a straight line to `final_probability`.

    Runarsson and Yao (2000), IEEE Transactions on Evolutionary Computation 4(3), 284–294. P_f = 0.45 is its
    value, as pymoo's SRES has it.
    """

    stochastic = True

    def __init__(
        self,
        *,
        probability: Annotated[float, Range(0, 1, search=(0.2, 0.5))] = 0.45,
        final_probability: Share | None = None,
    ) -> None:
        self.probability = probability
        final = probability if final_probability is None else final_probability
        self.final_probability = final
        self.chance = self.probability

    def prepare(self, state: State) -> None:
        self.chance = self.probability + (self.final_probability - self.probability) * state.progress

    def score(self, population: Population, state: State) -> FloatArray:
        """Return each point's place in a fresh ranking."""
        # A subclass may override `rank` or `score`, and the other then follows it.
        ranking = self._bubble_sort if overrides(self, StochasticRanking, "score") else self.rank
        return np.argsort(ranking(population, state)).astype(np.float64)

    def rank(self, population: Population, state: State) -> IntArray:
        if overrides(self, StochasticRanking, "score"):
            return super().rank(population, state)
        return self._bubble_sort(population, state)

    def _bubble_sort(self, population: Population, state: State) -> IntArray:
        if len(population.x) > _STRICT_PLACE:
            raise InputError(
                f"stochastic_ranking takes N² steps and ranks at most {_STRICT_PLACE:,} points, "
                f"not {len(population.x):,} (targets and trials both count): lower population.size."
            )
        strict = strict_order(population)
        order = np.empty(len(strict), np.int64)
        return order if _rank(population.values, strict, self.chance, state.stream, order) else strict

    def telemetry(self) -> dict[str, float]:
        return {"probability": self.chance}


@kernel(allocates=True)
def _rank(values: FloatArray, strict: IntArray, chance: float, stream: Stream, order: IntArray) -> bool:
    """Fill `order` by the random bubble sort. `strict` is the order by violation and then f.

    Each finite point becomes one word, which holds its place by f and its place in `strict`. Return False,
    with nothing drawn, if the two orders agree: then `strict` is the result.
    """
    count, agree = 0, True
    keys = np.zeros((len(strict), 2))
    while count < len(strict) and is_finite(values, strict[count]):
        keys[count, 0] = values[strict[count], OBJECTIVE]
        agree &= count == 0 or keys[count - 1, 0] <= keys[count, 0]
        count += 1
    if agree:
        return False
    by_f = np.empty(count, np.int64)
    sort_rows(keys, by_f[:0], np.empty((2, count), np.int64), by_f)
    packed = np.full(len(strict), -1, np.int32)
    for place in range(count):
        packed[strict[by_f[place]]] = place << _BITS | by_f[place]
    line, filled = np.zeros((2, count // 2 + _LANES + 1), np.int32), 0
    for word in packed:
        if word >= 0:
            line[filled & 1, filled >> 1] = word
            filled += 1
    _sweep(line, count, chance, stream)
    for place in range(len(order)):
        order[place] = strict[line[place & 1, place >> 1] & _STRICT_PLACE if place < count else place]
    return True


@kernel
def _sweep(line: NDArray[np.int32], count: int, chance: float, stream: Stream) -> None:
    """Bubble-sort `line`, whose rows hold the even and the odd positions.

    Sweep s compares positions j and j + 1 at step 2s + j. That gives what one sweep after another would, and
    a step's pairs are disjoint, so its loop vectorises.
    """
    threshold = np.uint32(chance * 2.0**31)
    for step in range(3 * count - 3):
        odd = step & 1
        first, last = max(step - 2 * (count - 1), 0) >> 1, (min(step, count - 2) - odd) >> 1
        pairs = np.int32(last + 1 - first)
        left, right = line[odd, first:], line[1 - odd, first + odd :]
        counter = np.uint32(uniform(stream) * 2.0**32)
        for k in range((pairs + _LANES - 1) // _LANES * _LANES):  # Whole vectors; the spare lanes never swap.
            mask = np.int32(_OBJECTIVE_PLACE if _coin(counter) < threshold else _STRICT_PLACE)
            mask = np.int32(mask if np.int32(k) < pairs else 0)
            a, b = left[k], right[k]
            swap = np.int32(a & mask) > np.int32(b & mask)
            left[k], right[k] = b if swap else a, a if swap else b
            counter = np.uint32(counter + np.uint32(0x9E3779B9))


@kernel
def _coin(counter: np.uint32) -> np.uint32:
    """Return 31 random bits, by MurmurHash3's finaliser; 64-bit draws would halve the vector's width."""
    word = np.uint32(np.uint32(counter ^ (counter >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    return np.uint32(word >> np.uint32(1))
