"""A Cauchy step on the coordinates kept from the target, or none."""

from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.compiled.rows import move_row
from rdexkit.components.perturbation.base import Perturbation
from rdexkit.core.arrays import FloatArray, Stream
from rdexkit.core.draws import cauchy_quantile, reserve, uniform, uniform_at
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("none")
class NoPerturbation(Perturbation):
    """The trial keeps the target's coordinates as they are."""

    def perturb(self, parents: FloatArray, state: State, out: FloatArray | None = None) -> FloatArray:
        if out is None:
            return parents
        out[...] = parents
        return out


@register("cauchy")
class CauchyPerturbation(Perturbation):
    """With `probability`, a trial's coordinates that come from its target each take a random step (Eq. 12).

    The steps follow a Cauchy distribution of width `scale`: most are small, and a few are very large.
    """

    def __init__(
        self,
        *,
        probability: Share = 0.2,
        scale: Annotated[float, Range(0, search=(0.001, 1), log=True)] = 0.1,
    ) -> None:
        self.probability = probability
        self.scale = scale

    def perturb(self, parents: FloatArray, state: State, out: FloatArray | None = None) -> FloatArray:
        out = np.empty(parents.shape) if out is None else out
        _perturb(parents, self.probability, self.scale, state.stream, out)
        return out


@kernel
def _perturb(x: FloatArray, probability: float, scale: float, stream: Stream, out: FloatArray) -> None:
    """x̂ of Eq. 12: a row of `out` is x + scale·Cauchy(0, 1) with this probability, and x otherwise."""
    for i in range(x.shape[0]):
        if uniform(stream) < probability:
            start = reserve(stream, x.shape[1])
            for j in range(x.shape[1]):
                out[i, j] = x[i, j] + scale * cauchy_quantile(uniform_at(start, j))
        else:
            move_row(x, i, out, i)
