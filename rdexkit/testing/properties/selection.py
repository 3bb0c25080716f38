"""What holds of the kinds that measure, choose and keep points."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.testing.case import Case
from rdexkit.testing.host import play
from rdexkit.testing.properties import Broken, is_sampled, of_calls, of_runs, require
from rdexkit.testing.watching import Call, overrides, watch

_PATIENCE = 5000


@of_calls("violation", "measure")
def zero_means_feasible(call: Call) -> None:
    """It is 0 where every constraint holds, and above 0 elsewhere.

    h without abs(), g without max(g, 0), or state.tolerance left out.
    """
    (g, h), measured = call.arguments, np.asarray(call.result())
    feasible = (g <= 0).all(1) & (abs(h) <= call.state.tolerance).all(1)
    require(
        np.where(feasible, measured == 0, measured > 0) | ~np.isfinite(np.hstack([g, h])).all(1),
        lambda i: f"{_constraints(g, h, i)} measures {measured[i]}; the tolerance is {call.state.tolerance}.",
    )


@of_calls("violation", "measure", sparse=True)
def worse_constraints_never_measure_less(call: Call) -> None:
    """A point with no constraint more violated than another's does not measure more.

    Slack that counts, or a sum of signed values.
    """
    (g, h), measured = call.arguments, np.asarray(call.result())
    excess, finite = np.hstack([np.maximum(g, 0), abs(h)]), np.isfinite(np.hstack([g, h])).all(1)
    no_worse = (excess[:, None] <= excess).all(2) & finite[:, None] & finite
    require(
        ~no_worse | ~(measured[:, None] > measured * (1 + 1e-9)),
        lambda i, j: (
            f"{_constraints(g, h, i)} measures {measured[i]}, and {_constraints(g, h, j)} {measured[j]}."
        ),
    )


@of_runs("violation")
def measure_does_not_drift(violation: Any, case: Case) -> None:
    """A point measures the same at any time and in any batch, since it is measured only once.

    Scaling by the batch at hand. Fix the scales at the first call.
    """
    known: list[tuple[FloatArray, FloatArray, float]] = []

    def check_call(call: Call) -> None:
        if call.method != "measure" or not is_sampled(call.number):
            return
        (g, h), measured = call.arguments, call.result()
        finite = np.flatnonzero(np.isfinite(np.hstack([g, h])).all(1))
        known.extend((g[[i]], h[[i]], measured[i]) for i in finite[-1:])
        component, state = call.copies()
        for old_g, old_h, then in known:
            now = component.measure(old_g.copy(), old_h.copy(), state)[0]
            if not np.isclose(now, then, rtol=1e-9, atol=0):
                raise Broken(f"{_constraints(old_g, old_h, 0)} measured {then}, and {now} later on its own.")

    watch(violation, case, check_call)


@of_calls("contest", "challenge")
def rivals_share_their_target(call: Call) -> bool:
    """A rival has the target of the trial that it challenges.

    Rows of the batch mixed up with rows of the front.
    """
    if call.result() is None:
        return False
    trials, (rows, rivals) = call.arguments[0], call.result()
    due = trials.targets[rows]
    require(rivals.targets == due, lambda i: f"rival {i} has target {rivals.targets[i]}, not {due[i]}.")
    require(
        rivals.parents.serial == trials.parents.serial[rows],
        lambda i: f"the parent of rival {i} is not its target.",
    )
    return True


@of_calls("contest", "decide")
def one_of_each_group_survives(call: Call) -> None:
    """Exactly one of a trial and its rivals meets the target."""
    points, rows = call.arguments
    groups = np.concatenate([np.arange(len(points) - len(rows)), rows])
    survivors = np.bincount(groups, np.asarray(call.result())).astype(np.int64)
    require(survivors == 1, lambda i: f"{survivors[i]} of trial {i} and its rivals survive.")


@of_calls("replacement", "choose_targets", "choose_slots")
def rows_are_in_the_front(call: Call) -> None:
    """Targets, and the slots of accepted trials, are rows of the front, also after it shrinks."""
    rows, size = np.asarray(call.result()), len(call.state.front)
    used = rows[call.arguments[1]] if call.arguments else rows
    require((used >= 0) & (used < size), lambda i: f"it chose row {used[i]} of a front of {size}.")


@of_calls("elite", "update")
def elite_holds_evaluated_points(call: Call) -> None:
    """The elite is as large as the front, and each member is an evaluated point with its own values.

    x is sorted or overwritten without its values. Use take() and put().
    """
    _require_evaluated("the elite", call.result(), call)


@of_calls("reducer", "next_size")
def never_grows(call: Call) -> None:
    """The next size is never above the front's, even where that is below the reducer's minimum."""
    if call.result() > len(call.state.front):
        raise Broken(f"it asks for {call.result()} members of a front of {len(call.state.front)}.")


@of_calls(
    "reducer", "next_size", when=lambda c: isinstance(getattr(c, "minimum", None), Integral), sparse=True
)
def ends_at_its_minimum(call: Call) -> None:
    """With the budget spent, the size is its `minimum`, or what the mutations need if that is more.

    A schedule that counts generations against the budget, or a wrong end point.
    """
    reducer, state = call.copies()
    state.nfev, state.progress = state.budget, 1.0
    size = max(reducer.next_size(state), state.min_size)
    due = max(min(reducer.minimum, len(state.front)), state.min_size)
    if min(size, len(state.front)) != due:
        raise Broken(f"a front of {len(state.front)} would end at {size} members, not {due}.")


@of_calls("intervention", "propose")
def leaves_evaluated_points(call: Call) -> None:
    """It leaves a front and an elite of one size, made of evaluated points with their own values.

    x is moved without an evaluation, or the elite is left at its old size.
    """
    if call.result() is None:
        _require_evaluated("the front", call.state.front, call)
        _require_evaluated("the elite", call.state.elite, call)


@of_calls("refiner", "propose")
def leaves_evaluated_trials(call: Call) -> None:
    """It leaves trials that are evaluated points with their own values.

    trials.x is moved without an evaluation. Use trials.put(rows, points).
    """
    if call.result() is None:
        _require_known("the batch", call.arguments[0], call)


@of_runs("intervention")
@of_runs("refiner")
@of_runs("contest", when=lambda contest: overrides(contest, "rematch"))
def lets_the_search_go_on(component: Any, case: Case) -> None:
    """Early in a run, it stops proposing before the budget is gone."""
    engine, problem = play(component, replace(case, generations=1, budget=_PATIENCE))
    while not engine.done and engine.state.generation < 2:
        engine.tell(*problem.evaluate(engine.ask()))
    if engine.state.generation < 2:
        raise Broken(f"It spent a budget of {_PATIENCE:,} after one generation. Return None when done.")


def _require_evaluated(name: str, points: Population, call: Call) -> None:
    front = call.state.front
    if len(points) != len(front) or len(points) < call.state.min_size:
        raise Broken(f"{name} has {len(points)} members; the front has {len(front)}.")
    _require_known(name, points, call)


def _require_known(name: str, points: Population, call: Call) -> None:
    problem = call.problem
    serial = points.serial.clip(0, len(problem.x) - 1)
    f = problem.f[serial]
    require(
        (points.x == problem.x[serial]).all(1) & ((points.f == f) | (np.isnan(points.f) & np.isnan(f))),
        lambda i: (
            f"{name} holds x={points.x[i].tolist()} with f={points.f[i]}, but evaluation {serial[i]} "
            f"was of x={problem.x[serial[i]].tolist()}, and gave f={f[i]}."
        ),
    )


def _constraints(g: FloatArray, h: FloatArray, row: int) -> str:
    return f"(g={g[row].tolist()}, h={h[row].tolist()})"
