"""Samplers whose F does not learn."""

from typing import Annotated, Literal

import numpy as np

from rdexkit.components.sampler.base import Sampler
from rdexkit.components.sampler.success_rate import sample_normal
from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.parameters import Range, Share, Spread
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("fixed")
class Fixed(Sampler):
    """One F and one CR for the whole run.

    Storn and Price (1997), Journal of Global Optimization 11(4), 341–359. The defaults are the usual fixed
    values, as in Tanabe and Fukunaga's review of parameter control in DE (IEEE Transactions on Cybernetics).
    """

    def __init__(self, *, f: Annotated[float, Range(0, 2, search=(0.2, 1))] = 0.5, cr: Share = 0.9) -> None:
        self.f = f
        self.cr = cr

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        return np.full(len(targets), self.f), np.full(len(targets), self.cr)


@register("dither")
class Dither(Sampler):
    """F is uniform between `low` and `high`, and CR is always `cr`.

    With `per=generation`, all trials of a generation have the same F. With `per=trial`, each draws its own.

    The default range, drawn per generation, is that of SciPy's `differential_evolution`. The default CR is
    that of `fixed`; SciPy's is 0.7.
    """

    def __init__(
        self,
        *,
        low: Annotated[float, Range(0, 2, search=(0.1, 0.8))] = 0.5,
        high: Annotated[float, Range(0, 2, search=(0.5, 1.2))] = 1.0,
        cr: Share = 0.9,
        per: Literal["generation", "trial"] = "generation",
    ) -> None:
        self.low = low
        self.high = parameters.number("high", high, self.low, 2)
        self.cr = cr
        self.per = per
        self._drawn = (-1, self.low)
        """A generation, and its F."""

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        CR = np.full(len(targets), self.cr)
        if self.per == "trial":
            return state.rng.uniform(self.low, self.high, len(targets)), CR
        if self._drawn[0] != state.generation:
            self._drawn = (state.generation, state.rng.uniform(self.low, self.high))
        return np.full(len(targets), self._drawn[1]), CR


@register("fixed_f")
class FixedF(Sampler):
    """`success_rate` with the constant `f` in place of SR^exponent: the control for Eq. 10.

    F is normal around `f`, redrawn until in [0, 1], and is `f` itself if `f_sigma` is 0. CR is normal around
    a random cell of the shared memory, clipped to [0, 1]. The default `f` is ours.
    """

    def __init__(
        self,
        *,
        f: Annotated[float, Range(0, 1, search=(0.2, 1))] = 0.5,
        f_sigma: Spread = 0.05,
        cr_sigma: Spread = 0.1,
    ) -> None:
        self.f = f
        self.f_sigma = f_sigma
        self.cr_sigma = cr_sigma

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        F, CR = np.empty(len(targets)), np.empty(len(targets))
        sample_normal(self.f, self.f_sigma, state.memory.CR, self.cr_sigma, state.stream, F, CR)
        return F, CR
