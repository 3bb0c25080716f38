"""SHADE's sampler as the programs of COLSHADE and HECO-DE have it."""

import math
from typing import Annotated, Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.sampler.shade import TERMINAL, CellSampler
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below, cauchy, normal, uniform
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State

Cells = Annotated[int, Range(1, 1_000_000, search=(2, 200), log=True)]
Drawn = tuple[FloatArray, FloatArray]


@register("floored_shade")
class FlooredShade(CellSampler):
    """L-SHADE's form of `shade`, with `size` cells, in which F stays above √((1 − CR/2)/N).

    Below that floor, mutation and crossover shrink the population's variance even without selection. An F
    under it is drawn again in COLSHADE's program (`floor=redraw`), and is raised to it in the paper
    (`raise`).

    COLSHADE: Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020.
    """

    lehmer_cr = terminal = True

    def __init__(self, *, size: Cells = 6, floor: Literal["redraw", "raise"] = "redraw") -> None:
        super().__init__(size, 0.5, 0.5, 0.1, 0.1)
        self.floor = floor

    def sample(self, targets: IntArray, state: State, out: Drawn | None = None) -> Drawn:
        F, CR = out or (np.empty(len(targets)), np.empty(len(targets)))
        _sample_above_floor(self.F, self.CR, len(state.front.x), self.floor == "redraw", state.stream, F, CR)
        return F, CR


@register("skewed_shade")
class SkewedShade(CellSampler):
    """`shade` with `size` cells, whose noise in CR is −0.1·√(−2 ln U)·sin 2πU, for one uniform U.

    That is Box and Muller's normal with one draw in place of two, and its mean is −0.031. It is how HECO-DE's
    program draws, with the sign turned because that program's CR is the chance of keeping the target's
    coordinate. So CR drifts down unless success holds it up.
    """

    def __init__(self, *, size: Cells = 5) -> None:
        super().__init__(size, 0.5, 0.5, 0.1, 0.1)

    def sample(self, targets: IntArray, state: State, out: Drawn | None = None) -> Drawn:
        F, CR = out or (np.empty(len(targets)), np.empty(len(targets)))
        _sample_skewed(self.F, self.CR, state.stream, F, CR)
        return F, CR


@kernel
def _cauchy_above(centre: float, floor: float, stream: Stream) -> float:
    """Draw Cauchy(centre, 0.1) until it is above the floor."""
    while True:
        drawn = centre + 0.1 * cauchy(stream)
        if drawn > floor:
            return drawn


@kernel
def _sample_above_floor(
    f_cells: FloatArray,
    cr_cells: FloatArray,
    size: int,
    redraw: bool,
    stream: Stream,
    F: FloatArray,
    CR: FloatArray,
) -> None:
    """CR = N(M_CR, 0.1²), or 0 if terminal; F = Cauchy(M_F, 0.1) above √((1 − CR/2)/N); then clip."""
    for i in range(len(F)):
        cell = below(stream, len(f_cells))
        rate = 0.0 if cr_cells[cell] == TERMINAL else cr_cells[cell] + 0.1 * normal(stream)
        floor = math.sqrt(max(1.0 - rate / 2.0, 0.0) / size)
        F[i] = min(max(_cauchy_above(f_cells[cell], floor if redraw else 0.0, stream), floor), 1.0)
        CR[i] = min(max(rate, 0.0), 1.0)


@kernel
def _sample_skewed(
    f_cells: FloatArray, cr_cells: FloatArray, stream: Stream, F: FloatArray, CR: FloatArray
) -> None:
    """F = min(Cauchy(M_F, 0.1) above 0, 1); CR = clip(M_CR − 0.1·√(−2 ln U)·sin 2πU, 0, 1)."""
    for i in range(len(F)):
        cell, u = below(stream, len(f_cells)), 1.0 - uniform(stream)
        F[i] = min(_cauchy_above(f_cells[cell], 0.0, stream), 1.0)
        noise = math.sqrt(-2.0 * math.log(u)) * math.sin(2.0 * math.pi * u)
        CR[i] = min(max(cr_cells[cell] - 0.1 * noise, 0.0), 1.0)
