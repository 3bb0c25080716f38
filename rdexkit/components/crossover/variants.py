"""The crossovers of the programs of LSHADE44 and HECO-DE, where they are not the usual ones."""

from typing import ClassVar

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.crossover.base import Crossover
from rdexkit.core.arrays import FloatArray, Stream
from rdexkit.core.draws import below, uniform
from rdexkit.core.registry import register
from rdexkit.core.state import State

Crossed = tuple[FloatArray, FloatArray]


@register("binomial_if_none")
class BinomialIfNone(Crossover):
    """Each coordinate comes from the donor with probability CR; a random one does only if no other has.

    At a low CR it changes fewer coordinates than `binomial`. It is the crossover of LSHADE44's program.
    """

    def cross(
        self,
        parents: FloatArray,
        donors: FloatArray,
        CR: FloatArray,
        state: State,
        out: Crossed | None = None,
    ) -> Crossed:
        trials, donor_share = out or (np.empty(parents.shape), np.empty(len(CR)))
        _binomial(parents, donors, CR, state.stream, trials, donor_share)
        return trials, donor_share


@register("exponential_kept")
class ExponentialKept(Crossover):
    """The trial is the donor, but for one run of coordinates from the target, which grows with chance 1 − CR.

    The run starts at random, wraps round the end, and is 0 to D long. It is the exponential crossover of
    HECO-DE's program, whose own CR is our 1 − CR.
    """

    waivers: ClassVar[dict[str, str]] = {
        "one_coordinate_comes_from_the_donor": "The target's run may cover every coordinate."
    }

    def cross(
        self,
        parents: FloatArray,
        donors: FloatArray,
        CR: FloatArray,
        state: State,
        out: Crossed | None = None,
    ) -> Crossed:
        trials, donor_share = out or (np.empty(parents.shape), np.empty(len(CR)))
        trials[:] = donors
        _keep_run(parents, CR, state.stream, trials, donor_share)
        return trials, donor_share


@kernel
def _binomial(
    parents: FloatArray,
    donors: FloatArray,
    CR: FloatArray,
    stream: Stream,
    trials: FloatArray,
    donor_share: FloatArray,
) -> None:
    """trials = where(rand < CR, donors, parents); a row that took none then takes a random one."""
    dim = trials.shape[1]
    for i in range(len(CR)):
        taken = 0
        for j in range(dim):
            take = uniform(stream) < CR[i]
            trials[i, j] = donors[i, j] if take else parents[i, j]
            taken += take
        if taken == 0:
            forced = below(stream, dim)
            trials[i, forced] = donors[i, forced]
        donor_share[i] = max(taken, 1) / dim


@kernel
def _keep_run(
    parents: FloatArray, CR: FloatArray, stream: Stream, trials: FloatArray, donor_share: FloatArray
) -> None:
    """Copy L neighbouring coordinates of each parent to its trial, with P(L ≥ k) = (1 − CR)^k and L ≤ D."""
    dim = trials.shape[1]
    for i in range(len(CR)):
        j, kept = below(stream, dim), 0
        while kept < dim and uniform(stream) >= CR[i]:
            trials[i, j] = parents[i, j]
            j, kept = j + 1 if j + 1 < dim else 0, kept + 1
        donor_share[i] = (dim - kept) / dim
