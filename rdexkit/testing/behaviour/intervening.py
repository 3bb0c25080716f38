"""What interventions and refiners are for: to spend evaluations on new points, and keep those that help."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.problem import Values
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Smooth, places, ramp, spelt
from rdexkit.testing.case import Case
from rdexkit.testing.properties import Broken
from rdexkit.testing.watching import Call, watch

KINDS = "intervention", "refiner"
_CASE = Case(bounds=((0.0, 1.0),) * 3, size=12, generations=120, F=(0.5, 0.8), CR=(0.9,))


class Turn(NamedTuple):
    """The front, or a refiner's trials, before and after a turn, and the points that were paid for."""

    before: Population
    after: Population
    received: list[Population]


def _turns(component: Any, problem: Smooth) -> list[Turn]:
    turns: list[Turn] = []
    before: Population | None = None
    received: list[Population] = []

    def look(call: Call) -> None:
        nonlocal before, received

        def held() -> Population:
            points: Population = call.arguments[-1] if component.kind == "refiner" else call.state.front
            return points.copy()

        if call.method == "receive":
            received.append(call.arguments[0].copy())
        elif call.method == "propose":
            before = held() if before is None else before
            if call.result() is None or not len(call.result()):
                turns.append(Turn(before, held(), received))
                before, received = None, []

    watch(component, problem.case, look, problem)
    return turns


@of_behaviour("intervention")
def keeps_good_points(intervention: Any, seed: int) -> bool:
    """Short of a restart, it does not overwrite the best members, and what it picks makes the front no worse.

    The wrong end of the order, the arguments of compare() swapped, or positions in a selection taken for
    rows.
    """
    lost_best, picked_worse, changes, choices = [], [], 0, 0
    for before, after, received in _turns(intervention, Smooth(replace(_CASE, seed=seed), ramp)):
        stayed = np.isin(before.serial, after.serial)
        if stayed.all() or len(after) != len(before):
            continue
        old, new = np.split(places(Population.join([before, after])), 2)
        offered = np.concatenate([points.serial for points in received] or [after.serial])
        chose = not np.isin(offered, after.serial).all()
        changes, choices = changes + bool(stayed.any()), choices + chose
        if stayed.any() and new.min() > old.min():
            lost_best.append(f"It overwrites the best member, {spelt(before, old.argmin())}")
        if chose and (np.sort(new) > np.sort(old)).any():
            gone, come = np.flatnonzero(~stayed), np.flatnonzero(~np.isin(after.serial, before.serial))
            if len(come):
                picked_worse.append(
                    f"It picks among its points, yet {spelt(after, come[new[come].argmax()])} "
                    f"enters the front and {spelt(before, gone[old[gone].argmin()])} leaves"
                )
    for faults, count, share in (picked_worse, choices, 0.25), (lost_best, changes, 0.5):
        if len(faults) > max(1, share * count):
            raise Broken(f"{faults[0]}. So it went in {len(faults)} of {count} turns.")
    return changes > 0


@of_behaviour("refiner")
def improves_the_trials(refiner: Any, seed: int) -> bool:
    """Most of the trials that it changes become better.

    A step with the wrong sign, the arguments of compare() swapped, or points put into other rows.
    """
    better, worse = 0, []
    for before, after, _ in _turns(refiner, Smooth(replace(_CASE, seed=seed), ramp)):
        old, new = np.split(places(Population.join([before, after])), 2)
        better += int(np.count_nonzero(new < old))
        worse += [f"{spelt(before, i)} becomes {spelt(after, i)}" for i in np.flatnonzero(new > old)]
    if len(worse) > max(better, 2):
        raise Broken(f"The trial {worse[0]}. {len(worse)} trials became worse, and {better} better.")
    return bool(better or worse)


@of_behaviour(*KINDS)
def proposals_are_new_and_follow_the_box(component: Any, seed: int) -> bool:
    """It proposes points that are not yet known, and they move with the box.

    A step that is lost or always the same, or a formula that assumes a box which starts or is centred at 0.
    """

    def proposals(lower: float) -> tuple[list[Population], Smooth]:
        def shifted(x: FloatArray) -> Values:
            return ramp(x - lower)

        problem = Smooth(replace(_CASE, bounds=((lower, lower + 1),) * 3, generations=60, seed=seed), shifted)
        return [points for turn in _turns(component, problem) for points in turn.received], problem

    here, problem = proposals(0.0)
    if not here:
        return False
    first_seen = np.unique(problem.x, axis=0, return_index=True)[1]
    known = ~np.isin(Population.join(here).serial, first_seen)
    if known.mean() > 0.8:
        raise Broken(f"{known.sum()} of its {len(known)} proposals had been evaluated before.")
    there, _ = proposals(-3.0)
    if there and here[0].x.shape == there[0].x.shape and abs(there[0].x + 3 - here[0].x).max() > 0.01:
        row = abs(there[0].x + 3 - here[0].x).max(1).argmax()
        raise Broken(
            f"In the box [0, 1] it first proposes {here[0].x[row].round(2)}. With the whole "
            f"problem moved by -3, it proposes {there[0].x[row].round(2)}."
        )
    return True


@of_behaviour("intervention")
def proposals_favour_no_side(intervention: Any, seed: int) -> bool:
    """Where f is noise, its proposals lie as much above the front as below it.

    Noise from random() in place of normal(), part of the box, or min() and max() mixed up.
    """
    rng, offsets = np.random.default_rng(seed), []

    def noise(x: FloatArray) -> Values:
        return rng.random(len(x)), np.empty((len(x), 0)), np.empty((len(x), 0))

    for run in range(5):
        case = replace(_CASE, bounds=((0.0, 1.0),) * 6, generations=25, seed=5 * seed + run)
        turns = _turns(intervention, Smooth(case, noise))
        steps = [points.x - turn.before.x.mean(0) for turn in turns for points in turn.received]
        if not steps:
            return False
        offsets.append(np.concatenate(steps).mean())
        if min(offsets) < 0.03 and max(offsets) > -0.03:
            return True
    raise Broken(
        "It favours one side: in five runs in [0, 1], its proposals lie "
        f"{np.round(offsets, 2).tolist()} from the front's mean."
    )
