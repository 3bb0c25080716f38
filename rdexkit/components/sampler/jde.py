"""jDE's parameters, which each member carries and hands on."""

from typing import Annotated

from rdexkit.compiled import kernel
from rdexkit.components.improvement import improved
from rdexkit.components.members import MemberTable, find_serial
from rdexkit.components.sampler.base import Sampler
from rdexkit.core import parameters
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, Stream
from rdexkit.core.draws import uniform
from rdexkit.core.parameters import Range, Share
from rdexkit.core.population import SERIAL, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


@register("jde")
class Jde(Sampler):
    """Each point carries its own F and CR. A trial uses its target's, or by chance new ones.

    The chances are `tau_f` and `tau_cr`. A new F is uniform between `f_low` and `f_high`, and a new CR
    between 0 and 1. A trial that strictly beats its target keeps the values that made it; one that is
    accepted on a tie keeps its target's. A point that this sampler did not make has the initial values.

    Brest, Greiner, Bošković, Mernik and Žumer (2006), IEEE Transactions on Evolutionary Computation 10(6),
    646–657. The defaults are jDE's, as Tanabe and Fukunaga's review of parameter control in DE lists them.
    """

    def __init__(
        self,
        *,
        tau_f: Annotated[float, Range(0, 1, search=(0.02, 0.5), log=True)] = 0.1,
        tau_cr: Annotated[float, Range(0, 1, search=(0.02, 0.5), log=True)] = 0.1,
        f_low: Annotated[float, Range(0, 2, search=(0, 0.5))] = 0.1,
        f_high: Annotated[float, Range(0, 2, search=(0.5, 1.2))] = 1.0,
        initial_f: Annotated[float, Range(0, 2, search=(0.1, 1))] = 0.5,
        initial_cr: Share = 0.9,
    ) -> None:
        self.tau_f = tau_f
        self.tau_cr = tau_cr
        self.f_low = f_low
        self.f_high = parameters.number("f_high", f_high, self.f_low, 2)
        self.table = MemberTable([initial_f, initial_cr])

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        F, CR = self.table.read(state.front, targets).T.copy()
        _renew(self.tau_f, self.tau_cr, self.f_low, self.f_high, state.stream, F, CR)
        return F, CR

    def learn(self, trials: Trials, state: State) -> None:
        table = self.table
        table.follow(Population.join([state.front, trials.parents]))
        parents, points = trials.parents.values, trials.points.values
        _hand_on(parents, points, improved(trials), trials.F, trials.CR, table.serials, table.numbers)


@kernel
def _renew(
    tau_f: float, tau_cr: float, low: float, high: float, stream: Stream, F: FloatArray, CR: FloatArray
) -> None:
    """With probability tau_f, F = low + rand·(high − low). With probability tau_cr, CR = rand."""
    for i in range(len(F)):
        if uniform(stream) < tau_f:
            F[i] = low + uniform(stream) * (high - low)
        if uniform(stream) < tau_cr:
            CR[i] = uniform(stream)


@kernel
def _hand_on(
    parents: FloatArray,
    points: FloatArray,
    better: BoolArray,
    F: FloatArray,
    CR: FloatArray,
    serials: FloatArray,
    numbers: FloatArray,
) -> None:
    """Give each trial that is in the table its own (F, CR) if it is `better`, and else its target's.

    The order matters, since a trial of one batch can be a target in the next.
    """
    for i in range(len(better)):
        own, targets = find_serial(serials, points[i, SERIAL]), find_serial(serials, parents[i, SERIAL])
        if own >= 0 and better[i]:
            numbers[own, 0], numbers[own, 1] = F[i], CR[i]
        elif own >= 0:
            numbers[own, 0], numbers[own, 1] = numbers[targets, 0], numbers[targets, 1]
