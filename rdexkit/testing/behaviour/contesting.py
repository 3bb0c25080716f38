"""What a contest is for: to give targets further, different trials, and keep the best of each."""

from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.problem import Values
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Smooth, each_call, places, ramp, spelt
from rdexkit.testing.case import Case
from rdexkit.testing.chance import generators, unbalanced
from rdexkit.testing.properties import Broken
from rdexkit.testing.watching import Call

_CASE = Case(bounds=((0.0, 1.0),) * 3, size=20, generations=12, F=(0.5, 0.8), CR=(0.9,), branches=3)


@of_behaviour("contest")
def the_best_of_each_group_survives(contest: Any, seed: int) -> bool:
    """Of a trial and its rivals, the best by its deciding handler, or by the run's, meets the target.

    The arguments of compare() are swapped, f decides alone, or each rival is compared with the first trial
    only.
    """
    lost: list[str] = []
    groups, drew = 0, False
    by_violation = True  # That alone is a sound rule too, where a tie goes to the earlier trial.

    def look(call: Call) -> None:
        nonlocal groups, drew, by_violation
        (points, rows), before = call.arguments, generators(call.state)
        met, ranks = np.asarray(call.result()), places(points)
        if judge := call.component.deciding_handler:
            drew |= judge.stochastic
            ranks = np.argsort(judge.rank(points, call.state))
        group = np.concatenate([np.arange(len(points) - len(rows)), rows])
        groups, drew = groups + len(set(rows)), drew or generators(call.state) != before
        for row in set(rows):
            members = np.flatnonzero(group == row)
            best, kept = members[ranks[members].argmin()], members[met[members].argmax()]
            by_violation &= kept == members[points.violation[members].argmin()]
            if ranks[kept] > ranks[best] and (points.x[kept] != points.x[best]).any():
                lost.append(f"{spelt(points, kept)} survives, and its rival {spelt(points, best)} is dropped")

    case = replace(_CASE, seed=seed)
    each_call(contest, case, "decide", look, Smooth(case, ramp))
    if not by_violation and len(lost) > (groups / 2 if drew else 0):
        raise Broken(f"{lost[0]}. A worse point survived in {len(lost)} of {groups} groups.")
    return groups > 0


@of_behaviour("contest")
def rivals_are_worth_their_cost(contest: Any, seed: int) -> bool:
    """Rivals are new points, and go to targets by merit or by chance: not by row, nor to the worst.

    The trial is copied, rows are taken for ranks, the wrong end of the order, or swapped arguments.
    """
    case, rng = replace(_CASE, generations=60, ring=True, seed=seed), np.random.default_rng(seed)
    leans: list[tuple[float, float]] = []
    repeats: list[bool] = []

    def look(call: Call) -> None:
        if call.result() is None or not len(call.result()[0]):
            return
        trials, (rows, rivals), size = call.arguments[0], call.result(), len(call.state.front)
        if set(rivals.CR) <= set(case.F) and set(rivals.F) <= set(case.CR):
            raise Broken(
                f"F and CR are swapped: the sampler gave CR = {case.CR[0]}, and a rival has F = "
                f"{rivals.F[0]}."
            )
        known = {x.tobytes() for x in (*trials.x, *trials.parents.x)}
        for x in np.asarray(rivals.x):
            repeats.append(x.tobytes() in known)
            known.add(x.tobytes())
        scales = np.argsort(call.state.front_order)[trials.targets] / size, trials.targets / size
        by_rank, by_row = (scale[rows].mean() - scale.mean() for scale in scales)
        leans.append((by_rank, by_row))

    def shuffling(x: FloatArray) -> Values:
        """Every trial succeeds, and takes a random rank."""
        return rng.random(len(x)) - len(problem.x), np.empty((len(x), 0)), np.empty((len(x), 0))

    problem = Smooth(case, shuffling)
    each_call(contest, case, "challenge", look, problem)
    if not leans:
        return False
    if np.mean(repeats) > 0.3:
        raise Broken(
            f"{sum(repeats)} of {len(repeats)} rivals are copies of a trial, a target or another rival."
        )
    by_rank, by_row = np.array(leans).T[:, :, None]
    if unbalanced(by_row, least=0.1) is not None:
        side = "last" if by_row.mean() > 0 else "first"
        raise Broken(
            f"Rivals go to the {side} rows of the front, whatever their rank: the mean row is "
            f"{(0.5 + by_row.mean()) * case.size:.0f} of {case.size}. Rows are not sorted."
        )
    if by_rank.mean() > 0 and unbalanced(by_rank, least=0.1) is not None:
        raise Broken(
            f"Rivals go to the worst targets: their mean rank is {(0.5 + by_rank.mean()) * case.size:.0f} of "
            f"{case.size}, where 0 is the best."
        )
    return True
