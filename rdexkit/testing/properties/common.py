"""What holds of every kind."""

import copy
import io
import itertools
import pickle
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.errors import ComponentError
from rdexkit.core.population import Population
from rdexkit.core.trials import COLUMNS, Trials
from rdexkit.engine import Engine
from rdexkit.engine.calls import takes_out
from rdexkit.testing.case import Case
from rdexkit.testing.host import Played, play
from rdexkit.testing.properties import EVERY_KIND, Broken, of_calls, of_runs
from rdexkit.testing.watching import Call, methods_of, overrides, watch

_FIXED_FOR_INTERVENTIONS = ("lower", "upper", "dim", "tolerance", "budget", "nfev")
_PAUSES = 1, 2, 5, 8, 13, 22, 37, 64, 111, 190
"""The steps before which a run is pickled. An even one is an `ask`, and an odd one a `tell`."""
_SET_BY_INTERVENTIONS = ("attempt_budget", "noticed_noise", "estimate", "repeat")


@of_runs(EVERY_KIND)
def results_are_valid(component: Any, case: Case) -> None:
    """It raises nothing, and its results have the shapes and types that the engine expects."""
    play(component, case)


@of_calls(EVERY_KIND, sparse=True)
def inputs_are_unchanged(call: Call) -> None:
    """It leaves its arguments and the state as they are."""
    before = dict(_inputs(call))
    call.result()
    after = dict(_inputs(call))
    for name in before | after:
        if before.get(name) != after.get(name):
            raise Broken(f"it changed {name}. Work on a copy.")


@of_runs(EVERY_KIND, thinned=True)
def randomness_comes_from_the_state(component: Any, case: Case) -> None:
    """It draws only from state.rng or state.stream, so that the seed decides the run.

    np.random, a generator of its own, or a list or array on the class, which all runs then share.
    """
    before = _global_generators()
    first = play(component, case)
    if _global_generators() != before:
        raise Broken("It drew from np.random or random. Draw from state.rng.")
    _require_same(first, play(component, case), "Two runs with one seed", "Draw from state.rng.")
    if seeds := _own_seeds(first, component.kind):
        other = _own_seeds(play(component, replace(case, seed=case.seed + 1)), component.kind)
        for name in seeds:
            if seeds[name] == other.get(name):
                raise Broken(f"Its generator self.{name} ignores the run's seed. Draw from state.rng.")


@of_runs(EVERY_KIND, thinned=True)
def survives_pickling(component: Any, case: Case) -> None:
    """A run that is pickled and resumed goes on as it would have."""
    steps = itertools.count()
    resumed = play(component, case, between=lambda e: _pickled(e) if next(steps) in _PAUSES else e)
    _require_same(
        play(component, case), resumed, "A run and its pickled twin", "Keep all state in attributes."
    )


@of_runs(EVERY_KIND, thinned=True)
def copies_what_it_keeps(component: Any, case: Case) -> None:
    """It does not rely on an array that the engine goes on to reuse."""

    def isolate(call: Call) -> None:
        shared = [getattr(call.state, name, None) for name in ("front", "elite")]
        if component.kind == "refiner" and call.method in ("propose", "receive"):
            shared.append(call.arguments[-1])  # It is there to be written to.
        call.arguments = tuple(a if any(a is s for s in shared) else _copy(a) for a in call.arguments)
        if isinstance(call.result(), np.ndarray):
            call.returned = call.returned.copy()

    _require_same(
        watch(component, case, lambda call: None),
        watch(component, case, isolate),
        "Runs with the engine's own arrays and with copies of them",
        "Copy any argument that you keep.",
    )


def _takes_out(component: Any) -> bool:
    own = [name for name in methods_of(component.kind) if overrides(component, name)]
    return any(takes_out(getattr(component, name)) for name in own)


@of_runs(EVERY_KIND, when=_takes_out, thinned=True)
def fills_out(component: Any, case: Case) -> None:
    """A method that takes `out` fills it with what it would return."""
    returning = watch(component, case, lambda call: None)
    try:
        with_out = play(component, case)
    except ComponentError as error:  # The engine has met what `out` held before.
        raise Broken(f"It works only without `out`. Write all of `out`. {error}") from error
    _require_same(returning, with_out, "Runs with and without `out`", "Write all of `out`.")


def _require_same(first: Played, second: Played, runs: str, advice: str) -> None:
    one, other = dict(_outcome(first)), dict(_outcome(second))
    for name in one | other:
        if one.get(name) != other.get(name):
            raise Broken(f"{runs} differ in {name}. {advice}")


def _outcome(played: Played) -> Iterator[tuple[str, object]]:
    yield from _contents("the points evaluated", played.problem.x)
    yield from _contents("state.front", played.engine.state.front)
    yield from _contents("state.elite", played.engine.state.elite)
    for name, series in played.engine.result().telemetry.items():
        yield from _contents(f"the telemetry {name!r}", series)


def _inputs(call: Call) -> Iterator[tuple[str, object]]:
    kind, readable = call.component.kind, vars(call.state)
    if kind == "intervention" and call.method in ("propose", "receive"):
        readable = {name: readable[name] for name in _FIXED_FOR_INTERVENTIONS}
    else:
        for name, argument in zip(methods_of(kind)[call.method], call.arguments, strict=True):
            if (kind, name) != ("refiner", "trials") or call.method not in ("propose", "receive"):
                yield from _contents(name, argument)
        if kind != "memory":
            readable = readable | {"memory.F": call.state.memory.F, "memory.CR": call.state.memory.CR}
    for name, value in readable.items():
        if name != "stream" and not (kind == "intervention" and name in _SET_BY_INTERVENTIONS):
            yield from _contents(f"state.{name}", value)


def _contents(name: str, value: object) -> Iterator[tuple[str, object]]:
    """Flatten data into values that compare bit for bit."""
    if isinstance(value, np.ndarray):
        yield name, (value.shape, value.tobytes())
    elif isinstance(value, int | float):
        yield name, value
    elif isinstance(value, Population | Trials):
        for part in COLUMNS if isinstance(value, Trials) else ("x", "f", "violation", "values"):
            yield from _contents(f"{name}.{part}", getattr(value, part, None))


def _copy(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, np.ndarray | Population | Trials) else value


def _global_generators() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


def _own_seeds(played: Played, kind: str) -> dict[str, bytes]:
    """Return the seeds of the generators that the run's copy of the component holds."""
    attributes = getattr(played.engine.algorithm.slots()[kind], "__dict__", {})
    return {
        name: pickle.dumps(value.bit_generator.seed_seq)
        for name, value in attributes.items()
        if isinstance(value, np.random.Generator)
    }


def _pickled(engine: Engine) -> Engine:
    """Pickle and load, passing classes by identity: one from a notebook or a test has no name to import."""
    classes: list[type] = []

    class Saving(pickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            if not isinstance(value, type) or value.__module__.startswith(("builtins", "numpy", "rdexkit.")):
                return NotImplemented
            classes.append(value)
            return _class_number, (len(classes) - 1,)

    class Loading(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            found = super().find_class(module, name)
            return classes.__getitem__ if found is _class_number else found

    file = io.BytesIO()
    try:
        Saving(file).dump(engine)
        loaded: Engine = Loading(io.BytesIO(file.getvalue())).load()
    except Exception as error:
        raise Broken(f"It cannot be pickled: {error}") from error
    return loaded


def _class_number(number: int) -> None:
    """Marks a class's place in a pickle."""
