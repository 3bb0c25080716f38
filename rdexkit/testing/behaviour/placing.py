"""What repairs, initializers and perturbations are for: to place points, favouring no part of the box."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.core.state import State
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import box, mismatch, set_clock, stage
from rdexkit.testing.case import Case
from rdexkit.testing.chance import generators, reseed, unbalanced
from rdexkit.testing.properties import Broken, require

_ROWS, _DIM = 12, 4


class Frame(NamedTuple):
    """A box, and how a scene that is given in the unit box is laid into it."""

    lower: Any = 0.0
    width: Any = 1.0
    mirrored: bool = False
    turn: int = 0
    """By how many places the coordinates are rotated, with their bounds."""
    shuffle: int = 0
    """By how many places the rows of a batch are rotated."""

    def into(self, unit: FloatArray) -> FloatArray:
        x: FloatArray = self.lower + np.multiply(self.width, 1 - unit if self.mirrored else unit)
        return np.roll(x, (self.shuffle, self.turn), axis=(0, 1))

    def back(self, x: FloatArray) -> FloatArray:
        unit = (np.roll(x, (-self.shuffle, -self.turn), axis=(0, 1)) - self.lower) / self.width
        return np.asarray(1 - unit if self.mirrored else unit)


_UNIT = Frame()
_UNEVEN = Frame(np.array([-100.0, 0.1, -5.0, 20.0]), np.array([200.0, 0.6, 3.0, 10.0]))


class Scene(NamedTuple):
    call: Callable[[], FloatArray]
    """Calls the component, and returns its points in the unit box."""
    own: Any
    state: State
    parents: FloatArray
    trials: FloatArray

    def sample(self, calls: int) -> FloatArray:
        return np.array([self.call() for _ in range(calls)])


def _scene(
    component: Any, seed: int, frame: Frame = _UNIT, parent: Any = None, trial: Any = None, size: int = _ROWS
) -> Scene:
    """Set a batch in which half of the coordinates are outside, near and far; or one `parent` and `trial`."""
    rng = np.random.default_rng(seed if parent is None else [seed, int(100 * parent)])
    front, parents = rng.uniform(0.05, 0.95, (2, _ROWS, _DIM))
    beyond = rng.choice([-1.7, -0.35, -0.05, 1.05, 1.35, 2.7], parents.shape)
    trials = np.where(rng.random(parents.shape) < 0.5, beyond, front)
    if parent is not None:
        parents, trials = np.full(parents.shape, parent), np.full(parents.shape, trial)
    corners = np.sort(frame.into(np.array([[0.0] * _DIM, [1.0] * _DIM])), axis=0)
    case = Case(bounds=box(*corners), f=range(_ROWS), size=_ROWS, seed=seed)
    own, state = stage(component, case, frame._replace(shuffle=0).into(front))
    reseed(state, seed)
    laid = read_only(frame.into(trials)), read_only(frame.into(parents))
    calls = {
        "repair": lambda: own.repair(*laid, state),
        "perturbation": lambda: own.perturb(laid[1], state),
        "initializer": lambda: own.initialize(size, state),
    }
    return Scene(lambda: frame.back(np.asarray(calls[component.kind]())), own, state, parents, trials)


def _require_same(component: Any, seed: int, first: Frame, second: Frame, fault: str, change: str) -> None:
    one, other = _scene(component, seed, first), _scene(component, seed, second)
    if gap := mismatch(one.call, other.call, other.state, 300 if component.kind == "perturbation" else 80):
        where = gap.row, gap.column
        given = {
            "repair": f"from the parent {one.parents[where]:.2f} and the trial {one.trials[where]:.2f}, ",
            "perturbation": f"from the parent {one.parents[where]:.2f}, ",
        }.get(component.kind, "")
        raise Broken(f"{fault}. In shares of the box: {given}x[{gap.column}] {gap} {change}.")


@of_behaviour("repair", "perturbation")
def favours_no_side(component: Any, seed: int) -> None:
    """What it does at the lower bound mirrors what it does at the upper.

    One bound is used for both sides, a sign is wrong on one of them, or noise is from random(), not normal().
    """
    change = "in the mirror image, with lower and upper bounds swapped"
    _require_same(component, seed, _UNIT, Frame(mirrored=True), "It favours one side", change)


@of_behaviour("repair", "initializer", "perturbation")
def follows_the_box(component: Any, seed: int) -> None:
    """Its points move with the box, and those of a repair or an initializer stretch with it.

    It assumes that the box starts at 0, is centred on 0 or is the same for all variables.
    """
    # A perturbation's steps may have a size of their own.
    start = Frame(width=_UNEVEN.width) if component.kind == "perturbation" else _UNIT
    change = f"when the box runs from {_UNEVEN.lower.tolist()} to {(_UNEVEN.lower + _UNEVEN.width).tolist()}"
    _require_same(component, seed, start, _UNEVEN, "It depends on where the box is", change)


@of_behaviour("repair", "perturbation")
def treats_rows_and_coordinates_alike(component: Any, seed: int) -> None:
    """Reordering the trials or the variables reorders its result, and each trial has its own draws.

    A wrong axis, rows of the front in place of `parents`, or one random number for the whole batch.
    """
    for what, frame in ("variables", _UNEVEN._replace(turn=1)), ("trials", _UNEVEN._replace(shuffle=5)):
        _require_same(component, seed, _UNEVEN, frame, f"The order of the {what} matters", "in another order")
    sample, elsewhere = (_scene(component, seed, parent=p, trial=-0.2).sample(30) for p in (0.4, 0.7))
    shares = {"trials of a batch": sample}
    # A repair may take all of a trial's coordinates the same share of the way back to the parent.
    if component.kind == "perturbation" or np.array_equal(sample, elsewhere):
        shares["coordinates of a trial"] = sample.transpose(0, 2, 1)
    for what, values in shares.items():
        repeated = _repeated_draws(values)
        if len(repeated) > 3:
            raise Broken(f"The {what} share one draw: from equal inputs, several get {repeated[0]:.6g}.")


def _repeated_draws(values: FloatArray) -> list[float]:
    """Return the values of (K, n, m) that occur more than once along n, but in no other call."""
    ordered = np.sort(values, axis=1)
    twice = np.unique(ordered[:, 1:][np.diff(ordered, axis=1) == 0])
    return [value for value in twice[:40] if (values == value).any((1, 2)).sum() == 1]


def _require_reach(sample: FloatArray, what: str) -> None:
    """Require points in every tenth of every variable's range."""
    columns = sample.reshape(-1, _DIM).T
    reached = np.array([np.histogram(column, 10, (0, 1))[0] > 0 for column in columns])
    require(
        reached,
        lambda j, k: (
            f"It leaves out part of the box: in [0, 1], none of {columns.shape[1]:,} {what} has "
            f"x[{j}] between {k / 10} and {(k + 1) / 10}. They run from {columns[j].min():.2f} to "
            f"{columns[j].max():.2f}."
        ),
    )


@of_behaviour("repair", needs="favours_no_side")
def lands_where_its_family_does(repair: Any, seed: int) -> None:
    """It goes between the parent and the crossed bound, or by the overshoot, or anywhere in the box.

    The bounds are swapped, a step has the wrong sign, or the middle of the box stands in for the midpoint of
    parent and bound.
    """
    base, other_parent, further, above = (
        _scene(repair, seed, parent=parent, trial=trial).sample(20)
        for parent, trial in ((0.3, -0.1), (0.6, -0.1), (0.3, -0.2), (0.6, 1.15))
    )
    scene = _scene(repair, seed)
    before = generators(scene.state)
    if not np.ptp(scene.sample(20), axis=0).any() and generators(scene.state) != before:
        raise Broken(f"Its draws have no effect: in [0, 1], the trial -0.1 always goes to {base.mean():.3g}.")
    if np.array_equal(base, above):
        _require_reach(base, "repaired points")
    elif np.array_equal(base, other_parent):
        if np.array_equal(base, further) and np.median(base) > 0.6:
            raise Broken(
                f"In [0, 1], the trials -0.1 and -0.2 both go to {np.median(base):.3g}, at the far side."
            )
    elif (base > 0.3 + 1e-9).mean() > 0.8 and (other_parent > 0.6 + 1e-9).mean() > 0.8:
        raise Broken(
            "It steps away from the bound that was crossed: in [0, 1], the trial -0.1 of the "
            f"parent 0.3 goes to {np.median(base):.3g}."
        )


@of_behaviour("initializer")
def reaches_the_whole_box(initializer: Any, seed: int) -> None:
    """Its points reach all of each variable's range, and favour no side.

    A wrong width, or strata that are one short or have no offset within them.
    """
    sample = _scene(initializer, seed, size=128).sample(8)
    _require_reach(sample, "points")
    if abs(sample.mean() - 0.5) > 0.06:
        raise Broken(f"It favours one side: in [0, 1], its coordinates have the mean {sample.mean():.2f}.")
    few = _scene(initializer, seed, size=5).sample(100)
    means = few.mean((1, 2)) - 0.5
    # The first few points of a fixed sequence need not balance.
    least = max(0.06, 2 * abs(sample.mean() - 0.5))
    if np.ptp(few, axis=0).any() and unbalanced(means[:, None], least) is not None:
        raise Broken(f"It favours one side: in [0, 1], 5 points have on average the mean {few.mean():.2f}.")


@of_behaviour("initializer")
def points_are_spread_out(initializer: Any, seed: int) -> None:
    """Its points differ, its variables are unrelated, and a random design changes with the seed.

    One draw or one permutation serves all variables or all points, or it has a generator with a fixed seed.
    """
    x, again = (_scene(initializer, s, size=128).call() for s in (seed, seed + 1))
    if (distinct := len(np.unique(x, axis=0))) < 0.6 * len(x):
        raise Broken(f"Only {distinct} of its {len(x)} points are distinct.")
    related = np.corrcoef(x.T) - np.eye(_DIM)
    require(
        ~(abs(related) > 0.6),
        lambda i, j: (
            f"Its points lie along a diagonal: x[{i}] and x[{j}] have the correlation {related[i, j]:.2f}."
        ),
    )
    # A fixed design is sound if it is more even than chance, as a Halton sequence is.
    uneven = abs(np.sort(x, axis=0) - (np.arange(len(x))[:, None] + 0.5) / len(x)).max(0).mean()
    if np.array_equal(x, again) and uneven > 0.04:
        raise Broken(f"Every seed gives the same random points, beginning with {x[0].round(3)}.")


@of_behaviour("perturbation")
def steps_are_local(perturbation: Any, seed: int) -> bool:
    """It moves some points, mostly a short way, and not ever further as the run ends.

    The moved copy is thrown away, a step replaces its coordinate, or t stands in place of 1 − t.
    """
    steps = []
    for progress in 0.05, 0.95:
        scene = _scene(perturbation, seed, Frame(400.0, 200.0))
        set_clock(scene.state, progress)
        scene.own.prepare(scene.state)
        before = generators(scene.state)
        step = abs(scene.sample(40) - scene.parents)
        steps.append(np.where(step > 1e-12, step.clip(max=1), 0))
    early, late = steps
    if not early.any() and not late.any():
        if generators(scene.state) != before:
            raise Broken(f"It draws random numbers, but has moved none of {2 * len(early) * _ROWS} points.")
        return False
    if early.any() and np.median(early[early > 0]) == 1:
        raise Broken("In the box [400, 600], most of the coordinates that it moves end 200 or more away.")
    if late.mean() > 4 * early.mean():
        raise Broken(
            f"Its steps grow: their mean is {early.mean():.2g} of the box at t = 0.05, and "
            f"{late.mean():.2g} at 0.95."
        )
    if np.median(late) > 0.1:
        raise Broken(f"At t = 0.95, most coordinates still move by {np.median(late):.0%} of the box or more.")
    return True
