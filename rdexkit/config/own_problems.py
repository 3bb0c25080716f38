"""Find a user's problems from a reference such as `designs.py:beam` or `my_package.designs:problems`."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from rdexkit.config.plugins import anchored, is_file, load_plugins, module_name
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.problem import Problem
from rdexkit.problems.pymoo_adapter import from_pymoo
from rdexkit.problems.suites import Suite, register_suite

_WRAP = "An objective becomes a problem as rdexkit.problems.FunctionProblem(fun, bounds, ...)."


def absolute(source: object) -> str:
    """Check a reference, and make a file's path in it independent of the working folder."""
    place, _, name = source.rpartition(":") if isinstance(source, str) else ("", "", "")
    if not place or not name.isidentifier():
        raise InputError(
            f"problem.source must be FILE.py:NAME or MODULE:NAME, as in designs.py:beam, not {source!r}."
        )
    return f"{anchored(place, Path.cwd())}:{name}"


def load_problems(source: str, options: Mapping[str, Any]) -> dict[str, Problem]:
    """Return the problems at `source` by name: a problem, a list of them, or a callable that makes either."""
    place, _, name = absolute(source).rpartition(":")
    module = _module(place)
    if not hasattr(module, name):
        raise unknown(f"name in {place}:", name, (key for key in vars(module) if not key.startswith("_")))
    found = getattr(module, name)
    if callable(found) and not isinstance(found, Problem):
        try:
            found = found(**options)
        except Exception as error:
            raise InputError(
                f"Calling {source} to make problems failed with {type(error).__name__}: {error}. {_WRAP}"
            ) from error
    elif options:
        raise InputError(f"problem.options go to a function or a class, and {source} is neither.")
    problems: dict[str, Problem] = {}
    for item in found if isinstance(found, list | tuple) else [found]:
        problem = _as_problem(item, source)
        if problems.setdefault(problem.name, problem) is not problem:
            raise InputError(f"Two problems in {source} are named {problem.name!r}; give each its own name=.")
    if not problems:
        raise InputError(f"{source} holds no problems.")
    return problems


def _as_problem(item: object, source: str) -> Problem:
    if isinstance(item, Problem):
        if not hasattr(item, "lower"):
            raise InputError(f"{type(item).__name__}.__init__ must call super().__init__(lower, upper).")
        return item
    if any(base.__module__ == "pymoo.core.problem" for base in type(item).__mro__):
        return from_pymoo(item)
    raise InputError(f"{source} gives a value of type {type(item).__name__}, not a problem. {_WRAP}")


def _module(place: str) -> ModuleType:
    """Import as for a plugin, so that a file with both problems and components runs once."""
    if is_file(place) and not os.path.isfile(place):
        raise InputError(f"There is no file {place}, which problem.source names.")
    try:
        load_plugins([place])
    except InputError as error:
        raise InputError(f"Cannot load problem.source. {error}") from error.__cause__
    return sys.modules[module_name(Path(place)) if is_file(place) else place]


register_suite(
    Suite(
        name="own",
        summary="Your own problems, from problem.source=FILE.py:NAME or MODULE:NAME.",
        build=lambda id, source, options: load_problems(source, options)[id],
        settings={"source": None, "options": {}},
    )
)
