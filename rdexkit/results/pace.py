"""How long a run will take, by the stored runs that are most like it."""

from collections.abc import Iterable
from functools import cache
from statistics import median

from rdexkit.results.labels import Entry, grouped
from rdexkit.results.store import Store

_ENGINE_SECONDS, _SOLVER_SECONDS = 6e-8, 1e-5
"""Guesses at an evaluation's cost for each variable, until the store has timings."""


class Pace:
    def __init__(self, store: Store, planned: Iterable[Entry]) -> None:
        self.guessed = False
        """Whether any estimate so far had no stored run to go by."""
        newest = {entry.group_key: entry for entry in (*store.entries(), *planned)}
        self._alike = grouped(reversed(newest.values()), _likeness)
        self.measured = cache(
            lambda group: median([f.seconds for f in store.finals(group).values() if f.seconds] or [0.0])
        )
        """The median time of a group's stored runs, or 0."""

    def seconds(self, entry: Entry) -> float:
        alike = self._alike[_likeness(entry)]
        nearest = sorted(alike, key=lambda o: (abs(o.dim - entry.dim), abs(o.budget - entry.budget)))
        for other in [entry, *nearest]:
            if seconds := self.measured(other.group_key):
                return float(seconds * entry.budget / other.budget)
        self.guessed = True
        return (_SOLVER_SECONDS if _is_solver(entry) else _ENGINE_SECONDS) * entry.budget * max(entry.dim, 10)


def _likeness(entry: Entry) -> object:
    """A solver's own work outweighs the problem's, and differs much from that of other solvers."""
    return entry.algorithm_key if _is_solver(entry) else (entry.problem, entry.dim)


def _is_solver(entry: Entry) -> bool:
    return '"solver": {' in entry.variant  # Parsing the JSON of every entry would slow each round.
