"""Pickled optimisers. Today's hold the saved format; those of release 1 hold its objects, which are gone."""

import io
import pickle
import pickletools
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from rdexkit.api.saved import archive
from rdexkit.api.saved.contents import Saved, instances_of, to_bytes
from rdexkit.core.trace import checkpoints
from rdexkit.engine.engine_run import EngineRun


def pack(run: EngineRun) -> dict[str, Any]:
    """Return the saved format, beside the user's own objects, which only `pickle` can bring back."""
    import cloudpickle

    aside: list[Any] = []
    guarded = run.guard and cloudpickle.dumps(run.guard.problem)
    return {
        "saved": to_bytes(run, aside=aside),
        "aside": aside,
        "given": instances_of(run),
        "guarded": guarded,
    }


def unpack(state: dict[str, Any]) -> EngineRun:
    run = Saved.read(io.BytesIO(state["saved"]), "The pickle").run(state["given"], state["aside"])
    if state.get("guarded"):
        run.keep_feasible(pickle.loads(state["guarded"]))
    return run


def open_any(path: Path) -> Saved:
    """Read a saved run, or a pickled optimiser as data."""
    with archive.damage_named(path), path.open("rb") as file:
        if file.peek(1)[:1] != pickle.PROTO:
            return Saved.read(file, path)
        data = file.read()
        # The unpickler would allocate whatever a length or an index asks for.
        if any("PUT" in code.name and index > len(data) for code, index, _ in pickletools.genops(data)):  # type: ignore[operator]
            raise ValueError("it has an index out of range")
        run = _InertUnpickler(io.BytesIO(data)).load().state["_run"]
        if isinstance(run, dict):
            return Saved.read(io.BytesIO(_bytes(run["saved"])), path)
        return Saved(path, _facts_of_release_1(run))


class _Inert:
    """Stands for any class or function that a pickle names, and only notes what it is given."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, *_: Any) -> None: ...

    def extend(self, _: Any) -> None: ...

    append = extend


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("Inert", (_Inert,), {})


def _facts_of_release_1(inert: _Inert) -> dict[str, Any]:
    run = _fields(inert)
    box, setting, engine = _fields(run.box), _fields(run.setting), _fields(run.engine)
    variables, state, evaluator = _fields(box.variables), _fields(engine.state), _fields(engine.evaluator)
    trace, (_, nonfinite) = _array(evaluator._trace), _array(evaluator._tally).tolist()
    # The last column holds the running best, which stands in for the entries that are still to come.
    to_come = checkpoints(setting.budget, state.initial_size) > evaluator.nfev
    return {
        "bounds": np.column_stack([_array(variables.low), _array(variables.high)]),
        "integrality": _array(variables.integer),
        "tolerance": box.tolerance,
        **{key: vars(setting)[key] for key in ("budget", "seed", "request", "nodes")},
        "x0": setting.x0 and _array(setting.x0),
        "size": _fields(setting.algorithm).size,
        "nfev": evaluator.nfev,
        "nonfinite": nonfinite,
        "generation": state.generation,
        "trace": np.where(to_come, trace[:, -1:], trace[:, :-1]),
        "best": _points(evaluator.best),
        "front": _points(vars(state).get("front")),
        "asked": run.asked and _array(run.asked),
        "batch": run.batch and {name: _array(part) for name, part in run.batch.state.items()},
    }


def _fields(inert: _Inert) -> SimpleNamespace:
    """Return an object's attributes. With `__slots__`, they are the second part of its state."""
    return SimpleNamespace(**(inert.state[1] if isinstance(inert.state, tuple) else inert.state))


def _points(inert: _Inert | None) -> Any:
    if inert is None:
        return None
    population = _fields(inert)
    values = _array(population.values)  # f, three more columns, then g and h.
    return _array(population.x), values[:, 0], *np.hsplit(values[:, 4:], [population.inequalities])


def _array(inert: _Inert) -> Any:
    if inert.state is None:  # Protocol 5.
        data, dtype, shape, order = inert.arguments[:4]
    else:
        _, shape, dtype, fortran, data = inert.state
        order = "F" if fortran else "C"
    code = {"f8": "f8", "i8": "i8", "b1": "b1"}[dtype.arguments[0]]
    flat = np.frombuffer(_bytes(data), dtype.state[1] + code)
    return flat.reshape(shape, order=order).astype(code, order="C")


def _bytes(data: Any) -> Any:
    """Protocol 2 writes bytes as a call that encodes text."""
    return (data.arguments or ("",))[0].encode("latin-1") if isinstance(data, _Inert) else data
