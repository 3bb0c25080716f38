"""Standing between the engine and a component, to look at each call."""

import copy
import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from rdexkit.components.catalog import KINDS
from rdexkit.core.state import State
from rdexkit.engine.hooks import defines
from rdexkit.testing.case import Case, CaseProblem
from rdexkit.testing.host import Played, play

_NOT_MADE = object()
_OPTIONAL = {"choose_group", "choose_survivors", "choose_kept", "rematch"}
"""Methods that the engine calls only where they are overridden."""


@dataclass
class Call:
    """A call that the engine is about to make."""

    component: Any
    method: str
    arguments: tuple[Any, ...]
    """All but the state, which comes last."""
    state: State
    number: int
    """How many calls of this method came before."""
    problem: CaseProblem
    returned: Any = _NOT_MADE

    def result(self) -> Any:
        """Make the call, unless it has been made."""
        if self.returned is _NOT_MADE:
            self.returned = getattr(self.component, self.method)(*self.arguments, self.state)
        return self.returned

    def copies(self) -> tuple[Any, State]:
        """Return a component and a state to experiment on, leaving the run as it is."""
        state = copy.copy(self.state)  # Its arrays are read-only, so they can be shared.
        state.rng, state.stream = np.random.Generator(np.random.PCG64(0)), state.stream.copy()
        state.rng.bit_generator.state = self.state.rng.bit_generator.state
        twins = {id(self.state): state, id(self.state.rng): state.rng, id(self.state.stream): state.stream}
        component = copy.deepcopy(self.component, twins)
        if isinstance(state.handler, _Watched):
            state.handler = component
        return component, state


def watch(
    component: Any, case: Case, watcher: Callable[[Call], object], problem: CaseProblem | None = None
) -> Played:
    """Run a case, and show `watcher` each call before it is made."""
    problem = problem or CaseProblem(case)
    unused = frozenset(
        name for name in _OPTIONAL & methods_of(component.kind).keys() if not overrides(component, name)
    )
    proxy = _proxy_class(component.kind, type(component).__name__, unused)
    return play(proxy(copy.deepcopy(component), watcher, problem), case, problem)


@cache
def methods_of(kind: str) -> dict[str, list[str]]:
    """Return the kind's methods that take the state, each with the names of the arguments before it."""
    methods = inspect.getmembers(KINDS[kind], inspect.isfunction)
    names = {name: list(inspect.signature(method).parameters) for name, method in methods if name[0] != "_"}
    return {name: given[1 : given.index("state")] for name, given in names.items() if "state" in given}


def overrides(component: Any, method: str) -> bool:
    """Tell whether the component has its own version of a method of its kind."""
    return defines(component, method, KINDS[component.kind])


class _Watched:
    """Takes a component's place. A subclass would not do: overriding a method can change which others run."""

    def __init__(self, inner: Any, watcher: Callable[[Call], object], problem: CaseProblem) -> None:
        self._inner, self._watcher, self._problem = inner, watcher, problem
        self._counts: Counter[str] = Counter()
        self._busy = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def __deepcopy__(self, memo: object) -> "_Watched":
        return self

    def _call(self, method: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if self._busy or keywords:  # A component's own call, as through `state.handler`.
            return getattr(self._inner, method)(*arguments, **keywords)
        call = Call(self._inner, method, arguments[:-1], arguments[-1], self._counts[method], self._problem)
        self._counts[method] += 1
        self._busy = True
        try:
            self._watcher(call)
            return call.result()
        finally:
            self._busy = False


@cache
def _proxy_class(kind: str, name: str, unused: frozenset[str]) -> Any:
    def passing_on(attribute: str) -> Any:
        if attribute in methods_of(kind):
            return lambda self, *arguments, **keywords: self._call(attribute, arguments, keywords)
        return property(lambda self: getattr(self._inner, attribute))

    public = [
        attribute
        for attribute in dir(KINDS[kind])
        if attribute[0] != "_" and attribute not in {"kind", *unused}
    ]
    return type(name, (_Watched, KINDS[kind]), {attribute: passing_on(attribute) for attribute in public})
