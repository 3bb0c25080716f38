"""What holds of a constraint handler."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rdexkit.components.constraint_handler.base import ConstraintHandler
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.testing.chance import generators
from rdexkit.testing.properties import Broken, of_calls, require
from rdexkit.testing.watching import Call, overrides

KIND = "constraint_handler"
_DRAWS = 50
_IF_RANDOM = "If it is random, declare stochastic = True."


def _is_stochastic(handler: Any) -> bool:
    return bool(handler.stochastic)


def _is_deterministic(handler: Any) -> bool:
    return not handler.stochastic


def _has_own_compare(handler: Any) -> bool:
    return overrides(handler, "compare")


@of_calls(KIND, "compare", when=_has_own_compare, alone=True)
def compare_agrees_with_accept_and_gain(call: Call) -> None:
    """Its own `compare` gives what `score`, `accept` and `gain` give, so a wrapper changes nothing."""
    targets, trials = call.arguments
    handler, state = call.copies()
    expected_accepted, expected_gain = ConstraintHandler.compare(handler, targets, trials, state)
    accepted, gain = map(np.asarray, call.result())
    advice = "State the rule in accept() and gain(), and remove compare() or make it agree."
    require(
        (accepted == expected_accepted) & (gain == expected_gain),
        lambda i: (
            f"for the trial {_point(trials, i)} against {_point(targets, i)}, compare() gives "
            f"(accepted, gain) = ({accepted[i]}, {gain[i]}), but score(), accept() and gain() give "
            f"({expected_accepted[i]}, {expected_gain[i]}). {advice}"
        ),
    )
    if generators(state) != generators(call.state):
        raise Broken(f"it draws other random numbers than score(), accept() and gain() do. {advice}")


@of_calls(KIND, "compare", when=lambda handler: overrides(handler, "best_for"), sparse=True)
def best_for_agrees_with_the_ranking(call: Call) -> None:
    """Its own `best_for` gives the row that `rank` puts first from each member's view."""
    members = np.arange(len(call.state.front))
    (one, state), (other, same_state) = call.copies(), call.copies()
    given, due = one.best_for(members, state), ConstraintHandler.best_for(other, members, same_state)
    require(given == due, lambda i: f"for member {i}, best_for() gives row {given[i]}, and rank() {due[i]}.")


@of_calls(KIND, "rank", "compare")
def nan_ranks_last(call: Call) -> bool:
    """A point with NaN or infinity ranks last, is never accepted, and gives way to any finite trial.

    An own rank() or compare() that does not look at population.finite.
    """
    if all(population.finite.all() for population in call.arguments):
        return False
    if call.method == "rank":
        ranked = call.arguments[0].take(np.asarray(call.result()))
        require(
            ranked.finite[:-1] >= ranked.finite[1:],
            lambda i: f"{_point(ranked, i)} ranks ahead of {_point(ranked, i + 1)}.",
        )
        return True
    (targets, trials), accepted = call.arguments, np.asarray(call.result()[0])
    require(
        (targets.finite & trials.finite) | (accepted == trials.finite),
        lambda i: f"{_point(trials, i)} {'beat' if accepted[i] else 'lost to'} {_point(targets, i)}.",
    )
    return True


@of_calls(KIND, "rank", "compare", when=_is_deterministic, sparse=True)
def better_points_never_score_worse(call: Call) -> bool:
    """A point with lower f and no constraint more violated never scores or ranks worse.

    A wrong sign, h without abs(), g without max(g, 0), or dividing by a value that can be negative.
    """
    points = _finite_points(call)
    # With multipliers, the two points must have the same constraint values.
    better = _dominates(points, call.component.has_multipliers)
    if not better.any():
        return False
    handler, state = call.copies()
    scores = _scores(handler, points, state)
    no_worse = _no_worse(scores, 0.0)
    hint = (
        "" if handler.has_multipliers else " If it reads signed constraints, declare has_multipliers = True."
    )
    require(
        (~better | no_worse).all() or ~better | no_worse | _no_worse(scores, 1e-9),
        lambda i, j: (
            f"{_point(points, i)} scores {scores[i]}, and {_point(points, j)} scores {scores[j]}. "
            f"Lower is better. {_IF_RANDOM}{hint}"
        ),
    )
    # Ties go by position, so only a point that is behind in both orders of the rows has lost.
    rows = np.arange(len(points))
    forward, backward = (np.argsort(handler.rank(points.take(r), state))[r] for r in (rows, rows[::-1]))
    behind = (forward[:, None] > forward) & (backward[:, None] > backward)
    require(
        ~(better & behind & no_worse),
        lambda i, j: f"{_point(points, i)} ranks behind {_point(points, j)}.",
    )
    return True


@of_calls(KIND, "rank", "compare", when=_is_deterministic, sparse=True)
def permuting_rows_permutes_scores(call: Call) -> bool:
    """A point's score does not depend on its row.

    argsort() where ranks are meant: it gives rows. Equal values must also get equal ranks.
    """
    points = _finite_points(call)
    if len(points) < 2:
        return False
    handler, state = call.copies()
    rows = np.arange(len(points))
    scores = _scores(handler, points, state)
    rounding = 1e-9 * np.where(np.isfinite(scores), abs(scores), 0.0).max(axis=0)
    for order in rows[::-1], np.roll(rows, 1):
        moved = _scores(handler, points.take(order), state)[np.argsort(order)]
        if np.array_equal(moved, scores):
            continue
        close = np.isclose(moved, scores, rtol=0, atol=rounding).reshape(len(points), -1)
        if not close.all():
            i = close.all(axis=1).argmin()
            raise Broken(
                f"{_point(points, i)} scores {scores[i]} in row {i}, and {moved[i]} with rows in the order "
                f"{order.tolist()}. Equal points need equal scores. {_IF_RANDOM}"
            )
    return True


@of_calls(KIND, "rank", when=_is_stochastic, sparse=True)
def better_points_mostly_win(call: Call) -> bool:
    """Of two points, one with lower f and no constraint more violated ranks first at least half the time.

    A comparison that is the wrong way round.
    """
    points = _finite_points(call)
    pairs = np.argwhere(_dominates(points, call.component.has_multipliers))
    if not len(pairs):
        return False
    pair, (handler, state) = points.take(pairs[call.number % len(pairs)]), call.copies()
    wins = 0
    for both_ways in zip(_wins(handler, pair, 0, state), _wins(handler, pair, 1, state), strict=True):
        wins += sum(both_ways)
        if wins > 0.4 * _DRAWS:  # A fair coin falls short of this once in 10^9 tries.
            return True
    raise Broken(f"{_point(pair, 0)} ranked ahead of {_point(pair, 1)} in {wins} of {2 * _DRAWS} draws.")


@of_calls(KIND, "rank", when=_is_stochastic)
def rows_do_not_change_the_odds(call: Call) -> bool:
    """Which of two different points ranks first does not depend on their rows, but for chance.

    Too few sweeps of a sort, or an order that is returned in place of scores.
    """
    if call.number not in (0, 5):
        return False
    points = _finite_points(call)
    handler, state = call.copies()
    f, violation = points.f, points.violation
    # Nearly equal values may round to a tie, and ties go by position.
    pairs = np.argwhere(_apart(f) & _apart(violation))
    if not len(pairs):
        return False
    pair = points.take(pairs[0])
    first, second = (sum(_wins(handler, pair, row, state)) for row in (0, 1))
    scores = _scores(handler, pair, state)
    tied = np.array_equal(scores[0], scores[1])
    if abs(first - second) > 0.65 * _DRAWS and not tied:  # Over six standard deviations.
        raise Broken(
            f"{_point(pair, 0)} ranked ahead of {_point(pair, 1)} in {first} of {_DRAWS} draws from row 0, "
            f"and in {second} from row 1."
        )
    return True


@of_calls(KIND, "compare")
def gains_are_finite_and_not_negative(call: Call) -> None:
    """A gain is finite, not negative, and 0 for a trial that is not accepted.

    after − before in place of before − after.
    """
    (targets, trials), (accepted, gain) = call.arguments, map(np.asarray, call.result())
    require(
        np.where(accepted, (gain >= 0) & (gain < np.inf), gain == 0),
        lambda i: (
            f"the {'accepted' if accepted[i] else 'rejected'} trial {_point(trials, i)} gains {gain[i]} "
            f"on {_point(targets, i)}."
        ),
    )


def _finite_points(call: Call) -> Population:
    """Return the points that this call would pass to `score`."""
    points = Population.join(call.arguments)
    return points.take(np.flatnonzero(points.finite))


def _scores(handler: Any, points: Population, state: State) -> FloatArray:
    return np.array(handler.safe_score(points.copy(), state), np.float64)


def _no_worse(scores: FloatArray, tolerance: float) -> BoolArray:
    """Say for each pair (i, j) whether i scores no worse. Keys within the relative tolerance tie."""
    no_worse = np.ones((len(scores), len(scores)), np.bool_)
    for key in scores.reshape(len(scores), -1).T[::-1]:
        tied = np.isclose(key[:, None], key, rtol=tolerance, atol=0) if tolerance else key[:, None] == key
        no_worse = np.where(tied, no_worse, key[:, None] < key)
    return no_worse


def _dominates(points: Population, signed: bool) -> BoolArray:
    """Say for each pair (i, j) whether i has the lower f, and no constraint against it."""
    if signed:
        constraints = np.hstack([points.g, points.h])
        no_worse = constraints[:, None] == constraints
    else:
        excess = points.excess(0.0)
        no_worse = excess[:, None] <= excess
    rivals = True if points.members is None else points.members[:, None] == points.members
    return np.asarray((points.f[:, None] < points.f) & no_worse.all(2) & rivals)


def _apart(values: FloatArray) -> BoolArray:
    return ~np.isclose(values[:, None], values, rtol=1e-6, atol=1e-6)


def _wins(handler: Any, pair: Population, row: int, state: State) -> Iterator[bool]:
    """Put the pair's first point in this row, and say for each draw whether it ranks first."""
    placed = pair.take(np.array([row, 1 - row]))
    return (bool(handler.rank(placed, state)[0] == row) for _ in range(_DRAWS))


def _point(points: Population, row: int | np.integer[Any]) -> str:
    constraints = [f", {name}={c[row].tolist()}" for name, c in (("g", points.g), ("h", points.h)) if c.size]
    return f"(f={points.f[row]}{''.join(constraints)})"
