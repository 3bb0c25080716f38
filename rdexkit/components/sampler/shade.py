"""JADE and SHADE: F and CR around means of the successful ones, in cells of the sampler's own."""

from typing import Annotated, Literal

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler import MAX_GAIN, is_finite
from rdexkit.components.improvement import improved
from rdexkit.components.members import find_serial
from rdexkit.components.sampler.base import Sampler
from rdexkit.core.arrays import FloatArray, IntArray, Stream
from rdexkit.core.draws import below, cauchy, normal
from rdexkit.core.parameters import Range, Share, Spread
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, REPORTED, SERIAL
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials

TERMINAL = -1.0
"""L-SHADE's mark for a cell that gives CR = 0."""
_NO_WEIGHT = -1.0
"""What `_weighted_mean` returns when no trial has any weight."""


class CellSampler(Sampler):
    """Draws around a random one of its cells. A generation with a positive weight teaches the next cell."""

    rate = 1.0
    lehmer_cr = terminal = False
    sticky = True
    fixed_cr: float | None = None

    def __init__(
        self, size: int, initial_f: float, initial_cr: float, f_scale: float, cr_sigma: float
    ) -> None:
        self.F = np.full(size, initial_f)
        self.CR = np.full(size, initial_cr)
        self.f_scale = f_scale
        self.cr_sigma = cr_sigma
        self.position = 0

    def sample(
        self, targets: IntArray, state: State, out: tuple[FloatArray, FloatArray] | None = None
    ) -> tuple[FloatArray, FloatArray]:
        F, CR = out or (np.empty(len(targets)), np.empty(len(targets)))
        _sample(self.F, self.CR, self.f_scale, self.cr_sigma, state.stream, F, CR)
        if self.fixed_cr is not None:
            CR.fill(self.fixed_cr)
        return F, CR

    def learn(self, trials: Trials, state: State) -> None:
        weights, cell = self._weights(trials), self.position
        f_mean = _weighted_mean(trials.F, weights, True)
        if f_mean == _NO_WEIGHT:
            return
        cr_mean = _weighted_mean(trials.CR, weights, self.lehmer_cr)
        old_f, old_cr = self.F.item(cell), self.CR.item(cell)
        marked = self.terminal and (cr_mean == 0.0 or (self.sticky and old_cr == TERMINAL))
        self.F[cell] = (1.0 - self.rate) * old_f + self.rate * f_mean
        self.CR[cell] = TERMINAL if marked else (1.0 - self.rate) * old_cr + self.rate * cr_mean
        self.position = (cell + 1) % len(self.F)

    def telemetry(self) -> dict[str, float]:
        return {"F": float(self.F.mean()), "CR": float(self.CR.clip(0.0).mean())}

    def _weights(self, trials: Trials) -> FloatArray:
        return trials.gain


@register("jade")
class Jade(CellSampler):
    """JADE: F and CR are drawn around two centres, μ_F and μ_CR, which follow the values that succeed.

    The centres start at `initial_f` and `initial_cr`. F has a Cauchy distribution of width `f_scale`; it is
    drawn again until it is above 0, and is capped at 1. CR has a normal distribution with the standard
    deviation `cr_sigma`, and is clipped to [0, 1].

    Only trials that strictly beat their targets count. After a generation with some, μ_F moves the fraction
    `rate` of the way toward Σ F² / Σ F over them, and μ_CR toward the mean of their CR.

    Zhang and Sanderson (2009), IEEE Transactions on Evolutionary Computation 13(5), 945–958. The defaults are
    JADE's, as the SHADE paper reports them.
    """

    def __init__(
        self,
        *,
        rate: Annotated[float, Range(0, 1, search=(0.02, 0.5), log=True)] = 0.1,
        initial_f: Annotated[float, Range(0, 1, above=True, search=(0.1, 1))] = 0.5,
        initial_cr: Share = 0.5,
        f_scale: Annotated[float, Range(0, 10, above=True, search=(0.01, 0.5), log=True)] = 0.1,
        cr_sigma: Spread = 0.1,
    ) -> None:
        super().__init__(1, initial_f, initial_cr, f_scale, cr_sigma)
        self.rate = rate

    def _weights(self, trials: Trials) -> FloatArray:
        return improved(trials).astype(np.float64)


@register("shade")
class Shade(CellSampler):
    """SHADE: as `jade`, but with `size` pairs of centres, called cells. Each trial uses a random one.

    After a generation with a gain, the next cell takes F = Σ w·F² / Σ w·F and CR = Σ w·CR / Σ w. The weight w
    is the handler's gain, which stands for the paper's drop in f, so a tie has none. If `fixed_cr` is set,
    every trial has that CR.

    L-SHADE averages CR as it does F (`cr_mean=lehmer`). It also marks a cell as `terminal` when every trial
    that teaches it had CR = 0, and a marked cell gives CR = 0. In the L-SHADE paper the mark stays to the end
    of the run (`sticky=true`). In Tanabe's program, L-SHADE 1.0.1, it lasts until the cell is next written.

    Tanabe and Fukunaga, IEEE Congress on Evolutionary Computation: SHADE (2013), 71–78, whose values are the
    defaults; L-SHADE (2014), 1658–1665.
    """

    def __init__(
        self,
        *,
        size: Annotated[int, Range(1, 1_000_000, search=(2, 200), log=True)] = 100,
        initial_f: Annotated[float, Range(0, 1, above=True, search=(0.1, 1))] = 0.5,
        initial_cr: Share = 0.5,
        f_scale: Annotated[float, Range(0, 10, above=True, search=(0.01, 0.5), log=True)] = 0.1,
        cr_sigma: Spread = 0.1,
        cr_mean: Literal["arithmetic", "lehmer"] = "arithmetic",
        terminal: bool = False,
        sticky: bool = True,
        fixed_cr: Share | None = None,
    ) -> None:
        super().__init__(size, initial_f, initial_cr, f_scale, cr_sigma)
        self.lehmer_cr = cr_mean == "lehmer"
        self.terminal, self.sticky = bool(terminal), bool(sticky)
        self.fixed_cr = fixed_cr


@register("leader_shade")
class LeaderShade(CellSampler):
    """`shade`, taught only by the trials of the `leaders` best members at the generation's start.

    Such a trial teaches if it beats its target by violation, or by f where both are feasible, whether or not
    it was accepted. Its weight is the drop in the mean violation over the constraints, or in f. The other
    parameters are those of `shade`.

    A reconstruction of UDE-III, with its values: Trivedi and Chauhan (2024), arXiv:2410.03992.
    """

    def __init__(
        self,
        *,
        leaders: Annotated[int, Range(1, search=(2, 50), log=True)] = 25,
        size: Annotated[int, Range(1, 1_000_000, search=(2, 200), log=True)] = 100,
        initial_f: Annotated[float, Range(0, 1, above=True, search=(0.1, 1))] = 0.5,
        initial_cr: Share = 0.5,
        f_scale: Annotated[float, Range(0, 10, above=True, search=(0.01, 0.5), log=True)] = 0.1,
        cr_sigma: Spread = 0.1,
        fixed_cr: Share | None = None,
    ) -> None:
        super().__init__(size, initial_f, initial_cr, f_scale, cr_sigma)
        self.leaders = leaders
        self.fixed_cr = fixed_cr
        self._serials = np.empty(0)

    def prepare(self, state: State) -> None:
        self._serials = state.front.values[:, SERIAL][state.front_order[: self.leaders]]
        self._serials.sort()

    def _weights(self, trials: Trials) -> FloatArray:
        weights = np.empty(len(trials.F))
        _leaders_drops(trials.parents.values, trials.points.values, self._serials, weights)
        return weights


@kernel
def _sample(
    f_cells: FloatArray,
    cr_cells: FloatArray,
    f_scale: float,
    cr_sigma: float,
    stream: Stream,
    F: FloatArray,
    CR: FloatArray,
) -> None:
    """F = min(Cauchy(M_F, f_scale), 1), redrawn while ≤ 0; CR = clip(N(M_CR, σ²), 0, 1); M is a cell."""
    for i in range(len(F)):
        cell, drawn = below(stream, len(f_cells)), 0.0
        while drawn <= 0.0:
            drawn = f_cells[cell] + f_scale * cauchy(stream)
        F[i] = min(drawn, 1.0)
        drawn = cr_cells[cell] + cr_sigma * normal(stream)
        CR[i] = 0.0 if cr_cells[cell] == TERMINAL else min(max(drawn, 0.0), 1.0)


@kernel
def _weighted_mean(values: FloatArray, weights: FloatArray, lehmer: bool) -> float:
    """Return Σ w·v² / Σ w·v if `lehmer`, else Σ w·v / Σ w; or 0 where the denominator is 0.

    Dividing by the largest weight keeps the sums in range.
    """
    top = bottom = largest = 0.0
    for weight in weights:
        largest = max(largest, weight)
    if largest == 0.0:
        return _NO_WEIGHT
    for i in range(len(values)):
        weight = weights[i] / largest * (values[i] if lehmer else 1.0)
        top += weight * values[i]
        bottom += weight
    return min(max(top / bottom, 0.0), 1.0) if bottom > 0.0 else 0.0


@kernel
def _leaders_drops(targets: FloatArray, trials: FloatArray, leaders: FloatArray, drops: FloatArray) -> None:
    """drops = the fall in f where both points are feasible, else in the mean violation.

    It is 0 where nothing fell, where a point is not finite, or where the target's serial is not in `leaders`.
    """
    constraints = max(targets.shape[1] - CONSTRAINTS, 1)
    for i in range(len(drops)):
        old, new = targets[i, REPORTED], trials[i, REPORTED]
        drop = (
            targets[i, OBJECTIVE] - trials[i, OBJECTIVE] if old == new == 0.0 else (old - new) / constraints
        )
        teaches = drop > 0.0 and is_finite(targets, i) and is_finite(trials, i)
        drops[i] = min(drop, MAX_GAIN) if teaches and find_serial(leaders, targets[i, SERIAL]) >= 0 else 0.0
