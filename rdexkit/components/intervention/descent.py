"""One local search: rounds of sequential quadratic programming, each of which ends at a feasible point."""

import math
from contextlib import suppress
from typing import Literal

import numpy as np

from rdexkit.components.intervention.feasibility import restore
from rdexkit.components.intervention.landscape import Exhausted, Landscape, Quality
from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.components.intervention.sqp import Round, lagrangian_model, plain_model
from rdexkit.core.arrays import FloatArray, IntArray

Finish = Literal["rough", "brief", "full"]
"""The fine rounds are left out, or may cost about as much as the rough ones, or go on while they gain."""

_ROUGH = 1e-6
"""The relative precision of the rough rounds."""
_TIMID = 1e-6
"""With so short a reach, f hardly counts in the first steps, and they go straight for feasibility."""


def improves(new: Quality, old: Quality, by: float) -> bool:
    """Tell whether a (violation, f) is better than another, by more than the relative amount `by`."""
    if old[0] > 0.0:
        return new[0] < old[0] * (1.0 - by)
    return new[0] == 0.0 and new[1] < old[1] - by * abs(old[1])


def descend(
    evaluate: Evaluate,
    *,
    start: FloatArray,
    box: tuple[FloatArray, FloatArray],
    free: IntArray,
    tolerance: float,
    allowance: int,
    noise: float | None,
    record: Quality,
    finish: Finish,
    reach: float,
    exact: bool,
    batch: int = 1,
) -> tuple[Quality, float | None]:
    """Search from `start`, and return the quality of its rough result, and the noise.

    The rough rounds find out where the start leads. The last digits cost as much again, so only a result
    that beats `record` gets the fine rounds. `reach` is the length of the first step, in widths of the box.
    `exact` says whether the rough rounds aim at the middle of an equality's band.
    """
    landscape, rough = Landscape(evaluate, start, box, free, tolerance, allowance, batch), None
    # Overflow in a wild problem only makes numbers non-finite, which ends the search.
    with np.errstate(all="ignore"), suppress(Exhausted, FloatingPointError, np.linalg.LinAlgError):
        if landscape.best.finite:
            if noise is None or noise > 1e-12:  # What looks like noise in one place may be a step there.
                noise = landscape.measure_noise(landscape.best)
            landscape.noise = noise
            least = max(_ROUGH, 3 * noise)
            _rough_rounds(landscape, least, record, reach, exact)
            if min(landscape.best.quality, record)[0] > 0.0:
                # In pursuit of f, the rounds may have left a point that was almost feasible.
                _rough_rounds(landscape, least, record, _TIMID, exact)
            rough = landscape.best.quality
            if finish != "rough" and rough[0] == 0.0 and improves(rough, record, least):
                if finish == "brief":
                    used = allowance - landscape.allowance
                    landscape.allowance = min(landscape.allowance, max(used, 40 * len(free)))
                _fine_rounds(landscape, reach)
    return rough or landscape.best.quality, noise


def _rough_rounds(landscape: Landscape, least: float, record: Quality, reach: float, exact: bool) -> None:
    """SLSQP gives up where its model breaks down. A new round, from a feasible point, has a fresh one."""
    point, goal = landscape.best, math.inf if record[0] else record[1]
    for index in range(6):
        before, slopes = point.quality, landscape.slopes(point)
        if not slopes.any():
            return
        model = plain_model(landscape, slopes, reach, exact)
        point, settled = Round(landscape, point, least, False, goal).run(model)
        point = restore(landscape, point)
        if (settled and point.quality[0] == 0.0) or (index and not improves(point.quality, before, 0.01)):
            return


def _fine_rounds(landscape: Landscape, reach: float) -> None:
    """Start plain, go on with the Lagrangian while it gains, and stop once each form has failed in turn."""
    noise, lagrangian, failures, central = landscape.noise, False, 0, landscape.noise > 1e-10
    while failures < 2:
        point = landscape.best
        slopes = landscape.slopes(point, central)
        if lagrangian:
            model = lagrangian_model(landscape, point, slopes, reach=10.0)
        else:
            model = plain_model(landscape, slopes, reach, exact=False)
        restore(landscape, Round(landscape, point, 10 * noise, central).run(model)[0])
        gained = improves(landscape.best.quality, point.quality, max(10 * noise, 1e-11))
        failures = 0 if gained else failures + 1
        if gained:
            lagrangian = True
        else:
            lagrangian, central = not lagrangian, True
