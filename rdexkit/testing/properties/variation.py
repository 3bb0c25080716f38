"""What holds of the kinds that make points."""

from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.testing.case import Case
from rdexkit.testing.properties import Broken, of_calls, of_runs, require
from rdexkit.testing.watching import Call, watch


@of_calls("initializer", "initialize")
@of_calls("repair", "repair")
@of_calls("intervention", "propose")
@of_calls("refiner", "propose")
def points_are_in_bounds(call: Call) -> bool:
    """Every point that it returns is inside the bounds."""
    if call.result() is None or not np.size(call.result()):
        return False
    x, lower, upper = np.asarray(call.result()), call.state.lower, call.state.upper
    require(
        (x >= lower) & (x <= upper), lambda i, j: f"x[{j}] is {x[i, j]}, outside [{lower[j]}, {upper[j]}]."
    )
    return True


@of_calls("repair", "repair")
def coordinates_in_bounds_are_untouched(call: Call) -> None:
    """A coordinate that was inside its bounds stays exactly as it was.

    The whole point is repaired, or all coordinates go through arithmetic that rounds. Use np.where().
    """
    trials, state = call.arguments[0].copy(), call.state
    x = np.asarray(call.result())
    require(
        (x == trials) | (trials < state.lower) | (trials > state.upper),
        lambda i, j: f"x[{j}] = {trials[i, j]} was inside its bounds, and became {x[i, j]}.",
    )


@of_calls("mutation", "mutate")
@of_calls("perturbation", "perturb")
def coordinates_are_finite(call: Call) -> None:
    """No coordinate that it returns is NaN or infinite."""
    x = np.asarray(call.result())
    require(np.isfinite(x), lambda i, j: f"x[{j}] of row {i} is {x[i, j]}.")


@of_runs("mutation")
def commutes_with_a_shift(mutation: Any, case: Case) -> bool:
    """Shifting the whole space shifts the donors by as much, to rounding.

    The weights of the points do not sum to 1: a wrong sign, or a missing bracket.
    """

    def donors(bounds: FloatArray) -> FloatArray:
        made = [np.empty((0, len(bounds)))]
        # Rounding errors grow from one generation to the next.
        short = replace(case, bounds=bounds.tolist(), generations=min(case.generations, 3), smooth=False)
        watch(mutation, short, lambda c: made.append(np.array(c.result())) if c.method == "mutate" else None)
        return np.concatenate(made)

    bounds = np.array(case.bounds, np.float64)
    scale = abs(bounds).max() or 1.0
    shift = scale * np.arange(2, len(bounds) + 2)
    plain, shifted = donors(bounds), donors(bounds + shift[:, None])
    if plain.shape != shifted.shape:
        raise Broken(f"A shift by {shift.tolist()} changed the number of donors.")
    require(
        np.isclose(plain + shift, shifted, rtol=0, atol=1e-6 * scale, equal_nan=True),
        lambda i, j: f"Shifting x[{j}] by {shift[j]} moved a donor from {plain[i, j]} to {shifted[i, j]}.",
    )
    return len(plain) > 0


@of_calls("sampler", "sample")
def parameters_are_in_range(call: Call) -> None:
    """F is in [0, 2] and CR in [0, 1], after any history.

    A draw is not clipped, or a mean over no successes gave NaN.
    """
    F, CR = call.result()
    _require_range("F", F, 2)
    _require_range("CR", CR, 1)


@of_calls("memory", "start", "prepare", "learn")
def cells_are_in_range(call: Call) -> None:
    """F and CR are arrays of one length, with every cell in [0, 1], after any history."""
    call.result()
    F, CR = call.component.F, call.component.CR
    if not all(isinstance(c, np.ndarray) and c.ndim == 1 and len(c) == len(F) > 0 for c in (F, CR)):
        raise Broken(f"F is {F!r}, and CR is {CR!r}.")
    _require_range("F", F, 1)
    _require_range("CR", CR, 1)


@of_calls("branching", "choose")
def branches_exist(call: Call) -> None:
    """Each trial goes to one of the algorithm's branches, however many there are."""
    _require_range("a branch", call.result(), call.state.branches - 1)


@of_calls("crossover", "cross")
def coordinates_come_from_a_parent(call: Call) -> None:
    """In the basis that it declares, each coordinate is the parent's or the donor's."""
    kept, taken, explain = _sources(call)
    require(kept | taken, lambda i, j: f"coordinate {j} is from neither. {explain(i)}")


@of_calls("crossover", "cross")
def one_coordinate_comes_from_the_donor(call: Call) -> None:
    """At least one coordinate is the donor's, even at CR = 0.

    The forced coordinate (j_rand) is missing, or is drawn beyond the last one.
    """
    _, taken, explain = _sources(call)
    require(taken.any(1), lambda i: f"nothing is from the donor. {explain(i)}")


@of_calls("crossover", "cross")
def share_counts_the_donor_coordinates(call: Call) -> None:
    """The share that it returns is that of the coordinates which came from the donor.

    It is CR, the parent's share, or is counted before the forced coordinate is set.
    """
    kept, taken, explain = _sources(call)
    share = np.asarray(call.result()[1])
    require(
        ((taken & ~kept).mean(1) - 1e-6 <= share) & (share <= (taken | ~kept).mean(1) + 1e-6),
        lambda i: f"the share is given as {share[i]}. {explain(i)}",
    )


def _sources(call: Call) -> tuple[BoolArray, BoolArray, Any]:
    """Say which coordinates match the parent's and which the donor's, with a way to describe a row."""
    parents, donors, CR = (argument.copy() for argument in call.arguments)
    trials = np.asarray(call.result()[0])
    from_parent, from_donor, size = trials - parents, trials - donors, np.maximum(abs(parents), abs(donors))
    if (declared := call.component.basis(call.state)) is not None:
        basis, identity = np.asarray(declared), np.eye(call.state.dim)
        if basis.shape != identity.shape or not np.allclose(basis.T @ basis, identity):
            raise Broken(f"basis() returned {basis.tolist()}, whose columns are not D orthonormal vectors.")
        from_parent, from_donor, size = from_parent @ basis, from_donor @ basis, size.max(1, keepdims=True)

    def explain(i: int) -> str:
        return f"Parent {parents[i]}, donor {donors[i]}, CR {CR[i]}, trial {trials[i]}."

    return abs(from_parent) <= 1e-12 * size, abs(from_donor) <= 1e-12 * size, explain


def _require_range(name: str, given: Any, high: int) -> None:
    values = np.ravel(given)
    require((values >= 0) & (values <= high), lambda i: f"{name} is {values[i]}, outside [0, {high}].")
