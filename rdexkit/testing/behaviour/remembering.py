"""What `learn` and `receive` are for, in any kind: to leave a trace that the run goes on to use."""

import dis
import inspect
import pickle
from dataclasses import replace
from types import CodeType
from typing import Any

import numpy as np

from rdexkit.components.catalog import KINDS
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Coached, Reader, Smooth, by_luck, places, ramp
from rdexkit.testing.case import Case, CaseProblem
from rdexkit.testing.host import play
from rdexkit.testing.properties import EVERY_KIND, Broken
from rdexkit.testing.watching import Call, methods_of, overrides, watch

_CASE = Case(bounds=((0.0, 1.0),) * 3, size=12, generations=12, F=(0.5, 0.8), CR=(0.9,), branches=2)
_LONG = 120


def _attributes(component: Any) -> bytes:
    """Return the attributes as bytes. Components that cannot be pickled here never compare equal."""
    try:
        return pickle.dumps(sorted(vars(component).items()))
    except Exception:
        return np.random.default_rng().bytes(8)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return {*code.co_names, *(c for c in code.co_consts if isinstance(c, str))}.union(*inner)


def _own_methods(component: Any) -> dict[str, Any]:
    """Return the public methods that take the state last, and that its kind does not have."""
    methods = inspect.getmembers(type(component), inspect.isfunction)
    return {
        name: method
        for name, method in methods
        if name[0] != "_"
        and not hasattr(KINDS[component.kind], name)
        and _arguments(method)[-1:] == ["state"]
    }


def _arguments(method: Any) -> list[str]:
    return list(inspect.signature(method).parameters)[1:]


@of_behaviour(EVERY_KIND, when=lambda component: bool(_own_methods(component)))
def hooks_have_the_right_names(component: Any, seed: int) -> None:
    """A method that looks like one of its kind's is called, by the engine or by the class itself.

    A name from another library, such as update() for learn(), or a misspelt one.
    """
    members = [member for cls in type(component).__mro__ for member in vars(cls).values()]
    functions = [getattr(member, "fget", getattr(member, "__func__", member)) for member in members]
    called = set().union(*(_names_in(inspect.unwrap(f).__code__) for f in functions if inspect.isfunction(f)))
    for name, method in _own_methods(component).items():
        # One that only reads the state may be there for other classes.
        writes = any(step.opname == "STORE_ATTR" for step in dis.get_instructions(method))
        if name in called or (_arguments(method) == ["state"] and not writes):
            continue
        hooks = [
            f"{hook}()"
            for hook, arguments in methods_of(component.kind).items()
            if [*arguments, "state"] == _arguments(method) and not overrides(component, hook)
        ]
        if hooks:
            raise Broken(
                f"Nothing calls {name}({', '.join(_arguments(method))}). The engine calls "
                f"{' and '.join(hooks)}."
            )


@of_behaviour(EVERY_KIND, when=lambda component: overrides(component, "learn"))
def learning_leaves_a_trace(component: Any, seed: int) -> bool:
    """What `learn` finds is stored, and is still there when the next generation begins.

    The result goes to a local variable or a copy, or prepare() sets the first values again in place of
    start().
    """
    if overrides(component, "telemetry") and overrides(component, "prepare"):
        return False  # It may count one generation's events, only to report them.
    reads = changes = False
    seen: set[bytes] = set()

    def look(call: Call) -> None:
        nonlocal reads, changes
        if call.method == "learn":
            readers, before = (Reader(call.arguments[0]), Reader(call.state)), _attributes(call.component)
            call.returned = call.component.learn(*readers)
            reads |= any(reader.read for reader in readers)
            changes |= _attributes(call.component) != before
        elif call.method == "prepare":
            call.result()
            seen.add(_attributes(call.component))

    for generations in _CASE.generations, _LONG:
        case = replace(_CASE, generations=generations, seed=seed)
        never_feasible, stuck = replace(case, g=((2.0,),), smooth=True), replace(case, f=range(9999))
        for problem in Smooth(case, ramp), CaseProblem(never_feasible), CaseProblem(stuck):
            seen.clear()
            watch(component, problem.case, look, problem)
            if changes and len(seen) > 1:
                return True
        if not reads:
            return False
    if not changes and component.kind == "mutation":
        return False  # Its archive may be switched off.
    if changes:
        raise Broken(f"prepare() wipes what learn() has stored: each of {_LONG} generations began the same.")
    raise Broken(
        f"learn() reads its arguments, but changed no attribute in three runs of {_LONG} generations."
    )


@of_behaviour("mutation", when=lambda mutation: overrides(mutation, "learn"))
def its_archive_has_a_limit(mutation: Any, seed: int) -> None:
    """What it keeps stops growing.

    The archive is never cut back, so that differences from the start of the run swamp those of its end.
    """

    def size(generations: int) -> int:
        case = replace(_CASE, size=24, generations=generations, branches=1, seed=seed)
        return len(
            _attributes(
                play(mutation, case, Coached(case, by_luck(0.5))).engine.algorithm.slots()["mutation"]
            )
        )

    if size(60) > 1.5 * size(30) and (late := size(600)) > 1.7 * (early := size(300)) > 1e4:
        raise Broken(f"It keeps {early:,} bytes after 300 generations of 24 trials, and {late:,} after 600.")


@of_behaviour("intervention", when=lambda intervention: overrides(intervention, "receive"))
def uses_what_it_pays_for(intervention: Any, seed: int) -> bool:
    """`receive` does something with points that beat members of the front.

    They are put into a copy, such as state.front.take(rows), or the condition for keeping them never holds.
    """
    offered, used = 0, False

    def look(call: Call) -> None:
        nonlocal offered, used
        if call.method == "receive" and not used:
            state, points = call.state, call.arguments[0]

            def held() -> Any:
                return _attributes(call.component), state.front.serial.tolist(), state.elite.serial.tolist()

            ranks, before = places(points.join([points, state.front])), held()
            offered += ranks[: len(points)].min() < np.median(ranks[len(points) :])
            call.result()
            used = held() != before

    case = replace(_CASE, generations=60, seed=seed)
    watch(intervention, case, look, Smooth(case, ramp))
    if offered > 2 and not used:
        raise Broken(
            f"{offered} times it was given a point that beats half of the front, and receive() "
            "changed neither the front, the elite nor an attribute."
        )
    return used
