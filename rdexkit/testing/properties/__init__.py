"""The contracts: what must hold of every component, and of each kind.

A property takes a component and a case. It raises `Broken`, or returns False if the case did not test it.
Users see its name, its docstring's first line, and on a failure the second paragraph, as the usual cause.

This package has the properties of form, which hold in every hard case. `behaviour` has those of purpose.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdexkit.testing.case import Broken as Broken
from rdexkit.testing.case import Case
from rdexkit.testing.watching import Call, watch

Check = Callable[[Any, Case], bool | None]
Watcher = Callable[[Call], bool | None]
Condition = Callable[[Any], bool]
EVERY_KIND = "*"


def always(component: Any) -> bool:
    return True


@dataclass(frozen=True)
class Property:
    name: str
    text: str
    kind: str
    check: Check
    applies: Condition = always
    watcher: Watcher | None = None
    """Its look at one call, if it can share a run with other properties."""
    thinned: bool = False
    """Whether it meets only a fifth of the drawn cases: it repeats whole runs, and most show a fault."""
    staged: bool = False
    """Whether it sets its own scene, and takes only the seed from a case."""
    needs: tuple[str, ...] = ()
    """Properties that it builds on. Waiving one of them waives this one too."""

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0]

    @property
    def cause(self) -> str:
        return " ".join(self.text.partition("\n")[2].split())


PROPERTIES: list[Property] = []


def of_runs(kind: str, when: Condition = always, *, thinned: bool = False) -> Callable[[Check], Check]:
    """Declare a property of whole runs."""

    def declare(check: Check) -> Check:
        PROPERTIES.append(Property(check.__name__, check.__doc__ or "", kind, check, when, thinned=thinned))
        return check

    return declare


def of_calls(
    kind: str, *methods: str, when: Condition = always, sparse: bool = False, alone: bool = False
) -> Callable[[Watcher], Watcher]:
    """Declare a property of each call of these methods, or of all; of a few calls if `sparse`.

    Other properties may have made the call already, unless it asks to be `alone`.
    """

    def declare(watcher: Watcher) -> Watcher:
        def look(call: Call) -> bool:
            if (methods and call.method not in methods) or (sparse and not is_sampled(call.number)):
                return False
            try:
                return watcher(call) is not False
            except Broken as error:
                raise Broken(f"In {call.method}(), at nfev = {call.state.nfev}: {error}") from None

        def check(component: Any, case: Case) -> bool:
            return watch_all(component, case, [look])[0]

        text = watcher.__doc__ or ""
        PROPERTIES.append(Property(watcher.__name__, text, kind, check, when, None if alone else look))
        return watcher

    return declare


def watch_all(component: Any, case: Case, watchers: Sequence[Watcher]) -> list[bool]:
    """Run a case once, and say for each watcher whether a call put it to the test."""
    tested = [False] * len(watchers)

    def show(call: Call) -> None:
        for place, watcher in enumerate(watchers):
            tested[place] |= bool(watcher(call))

    watch(component, case, show)
    return tested


def is_sampled(number: int) -> bool:
    """Pick the first few of a series, and then ever fewer."""
    return number < 4 or number in (5, 8, 13, 22, 37, 64, 111, 190)


def require(holds: Any, explain: Callable[..., str]) -> None:
    """Raise `Broken` unless all of `holds` is true. `explain` gets the indices of the first exception."""
    if not np.asarray(holds).all():
        raise Broken(explain(*map(int, np.argwhere(~np.asarray(holds))[0])))
