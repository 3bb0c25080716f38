"""Generations that a part of the front makes on its own."""

from collections.abc import Sized

import numpy as np

from rdexkit.components.replacement import Replacement
from rdexkit.core import checks
from rdexkit.core.arrays import IntArray, read_only
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.engine.populations import distinct_rows, rank, writable


class Groups:
    """Shows components the replacement's group as the whole front, so that none needs to know of groups."""

    def __init__(self, replacement: Replacement) -> None:
        self._replacement = replacement
        self._aside: tuple[IntArray, Population, Population] | None = None
        """During a group's generation: its rows, and the whole front and elite."""

    def narrow(self, state: State) -> None:
        """Leave only the group in the state."""
        replacement, front, elite = self._replacement, state.front, state.elite
        rows = replacement.choose_group(state)
        if rows is None:
            return
        count = len(rows) if isinstance(rows, Sized) else 0
        if count < state.min_size:
            raise checks.fault(replacement, "choose_group", f"{count} rows", f"at least {state.min_size}")
        rows = distinct_rows(rows, count, len(front.x), replacement, "choose_group").copy()
        self._aside = rows, front, elite
        state.front, state.elite = front.take(rows).read_only(), elite.take(rows).read_only()
        if hasattr(state, "front_order"):  # The handler's `prepare` comes before the next ranking.
            state.front_order = _order_within(state.front_order, rows)
            state.elite_order = _order_within(state.elite_order, rows)

    def widen(self, state: State) -> None:
        """Put the group back in its rows of the whole front."""
        if self._aside is None:
            return
        (rows, front, elite), self._aside = self._aside, None
        front = writable(front)
        front.put(rows, state.front)
        state.front, state.elite = front.read_only(), writable(elite).read_only()
        state.front_order, state.elite_order = rank(state.front, state), rank(state.elite, state)


def _order_within(order: IntArray, rows: IntArray) -> IntArray:
    """Return the order that `order` gives to these rows, counted from 0 among themselves."""
    places: IntArray = order.argsort().take(rows)
    return read_only(np.argsort(places))
