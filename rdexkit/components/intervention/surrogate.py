"""Searches on models of f and the constraints, for budgets that are too small for anything else."""

from contextlib import suppress
from itertools import count
from typing import Annotated, Any

import numpy as np

from rdexkit.components.intervention.descent import improves
from rdexkit.components.intervention.landscape import Exhausted, best_of, ranked
from rdexkit.components.intervention.scale import Box, Scale, spans
from rdexkit.components.intervention.scripted import Evaluate, Scripted
from rdexkit.components.intervention.trust_region import Archive, TrustRegion
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.parameters import Range
from rdexkit.core.population import Population
from rdexkit.core.registry import register
from rdexkit.core.state import State

FIRST_RADIUS, LATER_RADIUS = 0.4, 0.08
"""In a wide region, a later search would follow the models straight back to the first one's result."""
MAX_DIM = 50
MAX_CONSTRAINTS = 300
_WITH_FEW_DIGITS = 50
_QUICK_UP_TO = 15
"""With more variables the models are slow, and give up after two searches that find nothing better."""
_MAX_POINTS = 20_000
_MAX_KNOWN = 2_000
"""Of more known points than this, the models start from the best."""


@register("surrogate")
class Surrogate(Scripted):
    """Open a short run with trust-region searches on models of f and of each constraint.

    A run is short if its budget is at most `up_to` times D + 1 rounds of the user's `batch`; or 50 times
    that if f comes with five digits or fewer, which spoils slopes. The searches get the first `effort` times
    D + 1 evaluations. With a batch they get as many rounds, within half of the budget. The first starts from
    the best point so far, and each later one far from all known points. They share their points, the user's
    known ones too.

    The models are cubic radial basis functions, as in COBRA (Regis, 2014). Each output chooses whether to
    take logarithms of itself and of the variables. Points that fail are modelled as one more constraint.
    Integers are treated as continuous, and then rounded. A step takes milliseconds. There are no searches
    under declared noise, or with more than 50 free variables or 300 constraints.
    """

    opens = True

    def __init__(
        self,
        *,
        effort: Annotated[float, Range(1, 1000, search=(5, 50), log=True)] = 25.0,
        up_to: Annotated[float, Range(0, search=False)] = 100.0,
    ) -> None:
        self.effort, self.up_to = effort, up_to
        self.done = False

    def due(self, state: State) -> bool:
        if self.done:
            return False
        free = np.count_nonzero(state.upper > state.lower)
        longest = (
            self.up_to * (free + 1) * state.batch * (_WITH_FEW_DIGITS if _few_digits(state.front) else 1)
        )
        self.done = bool(
            state.noisy
            or not 0 < free <= MAX_DIM
            or state.front.g.shape[1] + state.front.h.shape[1] > MAX_CONSTRAINTS
            or state.budget > longest
        )
        return not self.done

    def plan(self, state: State) -> dict[str, Any] | None:
        if self.done:
            return None
        self.done = True
        known = Population.join([state.front] if state.known is None else [state.front, state.known])
        known = known.take(ranked(known)[:_MAX_KNOWN])
        effort = int(self.effort * (np.count_nonzero(state.upper > state.lower) + 1))
        return {
            "known": (known.x, known.values, known.inequalities),
            "box": (state.lower.copy(), state.upper.copy()),
            "integer": state.integer.copy(),
            "tolerance": state.tolerance,
            "allowance": max(effort, min(effort * state.batch, state.budget // 2, _MAX_POINTS)),
            "batch": state.batch,
            "seed": int(state.rng.integers(2**32)),
        }

    @staticmethod
    def script(
        evaluate: Evaluate,
        /,
        *,
        known: tuple[FloatArray, FloatArray, int],
        box: Box,
        integer: BoolArray,
        tolerance: float,
        allowance: int,
        batch: int,
        seed: int,
    ) -> None:
        rng, free = np.random.default_rng(seed), box[1] > box[0]
        archive = Archive(evaluate, Population(*known), box, integer, allowance)
        scales = [Scale(box, box[0], free), Scale(box, box[0], free, spans(box))]
        dim, fruitless = scales[0].dim, 0
        with np.errstate(all="ignore"), suppress(Exhausted):
            _explore(archive, scales[0], dim + 2 - archive.points.finite.sum(), batch, rng)
            linear = len(archive.points)
            if scales[1].log.any():
                _explore(archive, scales[1], dim, batch, rng)
            centre, radius = int(ranked(archive.points)[0]), FIRST_RADIUS
            # The scale whose sample held the best point goes first, and then they take turns.
            for turn in count(centre >= linear):
                record = best_of(archive.points).quality
                seed = int(rng.integers(2**32))
                region = TrustRegion(archive, scales[turn % 2], centre, radius, tolerance, batch, seed)
                radius = LATER_RADIUS
                with suppress(np.linalg.LinAlgError):  # Outputs so large that the models overflow.
                    while region.step():
                        pass
                fruitless = 0 if improves(best_of(archive.points).quality, record, 1e-4) else fruitless + 1
                if fruitless >= 2 and dim > _QUICK_UP_TO:
                    return
                before = len(archive.points)
                _explore(archive, scales[(turn + 1) % 2], 1, batch, rng)
                centre = before + int(ranked(archive.points.take(np.arange(before, len(archive.points))))[0])


def _few_digits(points: Population) -> bool:
    f = points.f[points.finite][:20].tolist()
    return len(set(f)) > 2 and all(float(f"{value:.5g}") == float(f"{value:.12g}") for value in f)


def _explore(archive: Archive, scale: Scale, wanted: int, batch: int, rng: np.random.Generator) -> None:
    """Evaluate random points until so many have worked, each the farthest of a few from all the others.

    After failures they draw nearer to the best point; while there is none, to the middle of the box.
    """
    reach = 1.0
    while wanted > 0:
        points = archive.points
        taken = scale.to_cube(points.x)
        middle = taken[ranked(points)[0]] if points.finite.any() else 0.5
        for _ in range(batch):
            factor = reach if points.finite.any() else rng.random() ** 0.5
            u = middle + factor * (rng.random((5, scale.dim)) - middle)
            distances = np.linalg.norm(u[:, None] - taken[-500:], axis=2).min(axis=1)
            taken = np.vstack([taken, u[distances.argmax()]])
        rows = archive.add(scale.to_box(taken[-batch:]))
        works = archive.points.finite[rows]
        wanted -= works.sum()
        if points.finite.any():
            reach *= 0.7 ** min(int((~works).sum()), 2)
