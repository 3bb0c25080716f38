"""The engine's changes to the front and the elite, each with the check of what a component asked for."""

from numbers import Integral

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.elite import Elite
from rdexkit.components.reducer import Reducer
from rdexkit.components.replacement import Replacement
from rdexkit.core import checks
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, read_only, set_writable
from rdexkit.core.population import Population, copy_row
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine import faults
from rdexkit.engine.faults import BAD_GAIN, BAD_ROW, BAD_SHARE
from rdexkit.engine.parts import Parts


def protect(state: State) -> None:
    """Leave read-only views of the front and the elite in the state, each over arrays of its own."""
    front, elite = writable(state.front), writable(state.elite)
    if np.may_share_memory(elite.x, front.x) or np.may_share_memory(elite.values, front.values):
        elite = elite.copy()
    state.front, state.elite = front.read_only(), elite.read_only()


def writable(points: Population) -> Population:
    """Return the population behind a read-only view; or a copy, where the arrays cannot be written."""
    own = points if points.writable is None else points.writable
    if not (own.x.flags.writeable and own.values.flags.writeable):
        own = own.copy()
    own.last_order = points.last_order
    return own


def rank(population: Population, state: State) -> IntArray:
    """Return the handler's order of the rows, best first and read-only."""
    order = state.handler.rank(population, state)
    if order is population.last_order and order is not None:  # Straight from the shared sort.
        set_writable(order, False)
        return order
    size = len(population.x)
    return read_only(distinct_rows(order, size, size, state.handler, "rank"))


def distinct_rows(value: object, count: int, limit: int, component: object, method: str) -> IntArray:
    """Require `count` different integers in 0..limit − 1."""
    rows = checks.indices(value, count, limit, component, method)
    if np.count_nonzero(np.bincount(rows)) != count:
        expected = "every row once, best first" if method == "rank" else "different rows"
        raise checks.fault(component, method, "a row twice", expected)
    return rows


def replace_members(algorithm: Parts, trials: Trials, replaced: IntArray, state: State) -> int:
    """Write each accepted trial over its row of the front, and count them."""
    points, front, accepted = trials.points, state.front.writable, trials.accepted
    if front is None:
        raise faults.front_replaced()
    outcome = _write_accepted(
        points.x, points.values, accepted, trials.gain, trials.donor_share, replaced, front.x, front.values
    )
    if outcome < 0:
        raise faults.selection(algorithm, outcome, trials, len(front))
    return outcome


def keep_survivors(replacement: Replacement, trials: Trials, state: State) -> None:
    """Let the replacement pick the front anew, from its members and the generation's targets and trials."""
    size, everyone = len(state.front), Population.join([state.front, trials.parents, trials.points])
    _, firsts = np.unique(everyone.serial, return_index=True)
    pool = everyone.take(np.union1d(np.arange(size), firsts))
    rows = replacement.choose_survivors(pool.read_only(), state)
    if rows is not None:
        rows = distinct_rows(rows, size, len(pool), replacement, "choose_survivors")
        state.front = pool.take(rows).read_only()
        state.front_order = rank(state.front, state)


def shrink_front(reducer: Reducer, state: State) -> None:
    """Cut the front down to the reducer's size. Those that it keeps stay in their order."""
    size, current = reducer.next_size(state), len(state.front.x)
    if not (type(size) is int or isinstance(size, Integral)) or size > current:
        raise checks.fault(reducer, "next_size", repr(size), f"a whole number of at most {current}")
    if size < current and state.min_size < current:
        size = max(size, state.min_size)
        kept = reducer.choose_kept(rank(state.front, state), size, state)
        kept = distinct_rows(kept, size, current, reducer, "choose_kept")
        state.front = state.front.take(np.sort(kept)).read_only()
        state.front_order = rank(state.front, state)


def renew_elite(keeper: Elite, trials: Trials, state: State) -> None:
    """Let the keeper change or replace the elite, which is writable during that call alone."""
    view = state.elite
    own = state.elite = view.writable if view.writable is not None else view.copy()
    own.last_order = view.last_order
    x, values = own.x, own.values
    elite = keeper.update(trials, state)
    if not same_shape(elite, state.front):
        raise checks.fault(keeper, "update", repr(elite), f"a population like the front, {state.front!r}")
    if elite is view.writable and elite.x is x and elite.values is values:
        state.elite = view
        return
    if not (elite.x.flags.writeable and elite.values.flags.writeable):
        elite = elite.copy()  # It is borrowed from the front or the trials, which will be overwritten.
    state.elite = elite.read_only()
    if len(state.elite_order) != len(elite.x):
        state.elite_order = rank(state.elite, state)


def same_shape(first: object, second: Population) -> bool:
    return (
        isinstance(first, Population)
        and first.x.shape == second.x.shape
        and first.values.shape == second.values.shape
    )


@kernel
def _write_accepted(
    x: FloatArray,
    values: FloatArray,
    accepted: BoolArray,
    gain: FloatArray,
    donor_share: FloatArray,
    replaced: IntArray,
    front_x: FloatArray,
    front_values: FloatArray,
) -> int:
    """front[replaced[accepted]] = points[accepted], in order. Return their count, or a fault's code."""
    successes = 0
    for i in range(len(accepted)):
        if not 0.0 <= gain[i] < np.inf:
            return BAD_GAIN
        if not 0.0 <= donor_share[i] <= 1.0:
            return BAD_SHARE
        if accepted[i]:
            if not 0 <= replaced[i] < len(front_x):
                return BAD_ROW
            copy_row(x, values, i, front_x, front_values, replaced[i])
            successes += 1
    return successes
