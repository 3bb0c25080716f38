"""Finding the component at fault once a quick check has failed, and saying what it did."""

import linecache
import re
import traceback
from pathlib import Path

import numpy as np

from rdexkit.components import Component
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import ComponentError
from rdexkit.core.registry import describe
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine.buffers import Batch
from rdexkit.engine.parts import Parts

BAD_ROW, BAD_GAIN, BAD_SHARE = -1, -2, -3

_READ_ONLY = re.compile(r"read-only|readonly array|not writ(e)?able", re.IGNORECASE)
"""How NumPy, Numba and Cython word their refusals."""
_LIBRARIES = {"site-packages", "dist-packages"}


def explain_write(error: Exception) -> None:
    """If a component has tried to write to a read-only array, raise an error that names its line."""
    from_numba = type(error).__module__.startswith("numba.")
    if not ((from_numba or type(error) in (ValueError, TypeError)) and _READ_ONLY.search(str(error))):
        return
    places: list[tuple[str, int]] = []
    component, package = None, Path(__file__).parents[1]
    for frame, line in traceback.walk_tb(error.__traceback__):
        file, owner = frame.f_code.co_filename, frame.f_locals.get("self")
        if isinstance(owner, Component) and not (places and Path(file).is_relative_to(package)):
            component, method, places = owner, frame.f_code.co_name, [(file, line)]
        elif places and not (_LIBRARIES & set(Path(file).parts) or Path(file).is_relative_to(package)):
            places.append((file, line))
    if component is None:
        return
    file, line = places[-1]
    inside = getattr(error, "loc", None)  # Numba knows the line within a kernel.
    if from_numba and inside is not None and inside.line:
        file, line = inside.filename, inside.line
    source = linecache.getline(file, line).strip()
    raise ComponentError(
        f"{describe(component)}: {method}() needs to write to a read-only array, at {file}, line {line}"
        + (f": `{source}`. " if source else ". ")
        + "A component may only read its arguments and the state. Work on a copy, as in `a = a.copy()`, "
        "or write `a = a + b` for `a += b`."
    ) from error


def trial_outside(algorithm: Parts, batch: Batch, state: State) -> ComponentError:
    """Trace a NaN back from the repair, which spares testing every stage of every batch."""
    scratch, branch, x = batch.scratch, batch.trials.branch, batch.trials.x
    branches = list(enumerate(algorithm.branches))
    stages: list[tuple[Component, str, FloatArray]] = [
        (algorithm.elite, "update", state.elite.x),
        *((b.mutation, "mutate", scratch.donors[branch == i]) for i, b in branches),
        (algorithm.perturbation, "perturb", scratch.perturbed),
        *((b.crossover or algorithm.crossover, "cross", scratch.crossed[branch == i]) for i, b in branches),
    ]
    for component, method, values in stages:
        if np.isnan(values).any():
            return checks.fault(component, method, "NaN for finite input", "numbers")
    first = np.argmin(((state.lower <= x) & (x <= state.upper)).all(axis=1))
    repair = algorithm.branches[branch[first]].repair or algorithm.repair
    return checks.outside(x, state.lower, state.upper, repair, "repair")


def parameters_not_finite(
    algorithm: Parts, branch: IntArray, F: FloatArray, CR: FloatArray
) -> ComponentError:
    sampler = algorithm.branches[branch[np.argmin(np.isfinite(F) & np.isfinite(CR))]].sampler
    return checks.fault(sampler, "sample", "NaN or infinity", "finite F and CR")


def violation(algorithm: Parts) -> ComponentError:
    got = "NaN or a negative number for finite input"
    return checks.fault(algorithm.violation, "measure", got, "numbers ≥ 0")


def selection(algorithm: Parts, code: int, trials: Trials, size: int) -> ComponentError:
    if code == BAD_GAIN:
        got = "a gain that is negative or not finite"
        return checks.fault(algorithm.constraint_handler, "compare", got, "finite gains ≥ 0")
    if code == BAD_SHARE:
        first = np.argmin((trials.donor_share >= 0) & (trials.donor_share <= 1))
        crossover = algorithm.branches[trials.branch[first]].crossover or algorithm.crossover
        return checks.fault(crossover, "cross", "a share that is NaN or outside [0, 1]", "0 to 1")
    return checks.fault(algorithm.replacement, "choose_slots", "a row outside the front", f"0 to {size - 1}")


def front_replaced() -> ComponentError:
    return ComponentError("A component replaced state.front during a generation; only an intervention may.")
