"""What identifies a stored run: its algorithm, its problem and its seed.

An algorithm's key covers the components in use as their constructors left them, the first population's size,
the batching, and the code that they and the engine reach. An outside solver's covers its function, settings
and library version. A problem's covers its name, bounds, data and code, or what its `fingerprint()` returns.

Where code looks names up as it runs, a key covers more: with `globals()`, `eval`, `exec`, `sys.modules` or
`import_module`, all that its file defines or imports; with the last two, also each of the user's modules that
a string names; with `getattr(module, name)` or `vars(module)`, that whole module. Code with no source at hand
is keyed by its bytecode, so its key also changes with the version of Python.
"""

from dataclasses import replace
from typing import Any

from rdexkit.components import Component
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.engine import Algorithm
from rdexkit.fingerprint import digest, identity
from rdexkit.fingerprint.origins import module_of, package_of
from rdexkit.recorders import Recorder, recorders_for
from rdexkit.results.records import TELEMETRY
from rdexkit.results.schema import key_of
from rdexkit.solvers import Solver


def run_seed(seed: int, problem: str, run: int) -> int:
    """Derive a run's seed. It has 52 bits, so that tools which hold numbers as doubles keep it exact."""
    return int(key_of(seed, problem, run)[:13], 16)


def key_of_algorithm(algorithm: Algorithm | Solver) -> str:
    """Digest the built components with their code, but for those that no run will use."""
    if isinstance(algorithm, Solver):
        return _digest((algorithm, algorithm.versions()))
    per_dim = float(algorithm.size_per_dim) if algorithm.size is None else 1.0
    return _digest(replace(algorithm, branches=algorithm.used_branches, size_per_dim=per_dim))


def key_of_problem(problem: Problem) -> str:
    facts = problem.name, problem.instance, problem.revision, problem.tolerance
    return _digest(facts, problem.lower, problem.upper, identity(problem))


def key_of_telemetry(algorithm: Algorithm | Solver) -> str:
    """Digest the `telemetry` methods of the user's own components, which the algorithm's key leaves out."""
    components: list[object] = [] if isinstance(algorithm, Solver) else list(algorithm.slots().values())
    for component in components:  # Their parts join the list.
        for value in getattr(component, "__dict__", {}).values():
            parts = value if isinstance(value, list | tuple) else [value]
            components += [
                p for p in parts if isinstance(p, Component) and all(p is not c for c in components)
            ]
    methods = [vars(cls).get("telemetry") for c in components for cls in type(c).__mro__]
    own = [method for method in methods if method and package_of(module_of(method)) != "rdexkit"]
    return _digest(*own) if own else ""


def recorders_with_keys(
    algorithm: Algorithm | Solver, record: Any
) -> tuple[dict[str, Recorder], dict[str, str]]:
    """Build the recorders that a config's `record` names, and digest each."""
    names = list(record) if isinstance(record, list | tuple) else [] if record is None else [record]
    if names and isinstance(algorithm, Solver):
        raise InputError("An outside solver has no generations to record. Sweep it without record.")
    recorders = recorders_for([name for name in names if name != TELEMETRY])
    keys = {name: _digest(recorder) for name, recorder in recorders.items()}
    return recorders, keys | ({TELEMETRY: key_of_telemetry(algorithm)} if TELEMETRY in names else {})


def _digest(*roots: object) -> str:
    try:
        return digest(*roots)
    except RecursionError:
        raise InputError("A component or problem holds data that is nested too deeply to store.") from None
