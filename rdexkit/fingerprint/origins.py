"""Where code comes from: a library that we only name, or code whose every edit must be noticed."""

import os
import site
import sys
import sysconfig
from enum import Enum
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import FunctionType
from typing import Any

_BOOKKEEPING = {
    "rdexkit.atomic",
    "rdexkit.engine.faults",
    "rdexkit.components.catalog",
    "rdexkit.compiled.cache",
    "rdexkit.compiled.direct",
    "rdexkit.core.errors",
    "rdexkit.compiled.jit",
    "rdexkit.core.parameters",
    "rdexkit.core.registry",
}
"""Our modules that register, compile and refuse, but compute no part of a result."""
_PLATFORM = {"numpy", "scipy", "numba", "llvmlite", "cloudpickle"}
"""Their versions are recorded with each run, but an upgrade does not discard a store."""
_MACHINERY = {
    "__repr__",
    "__annotate__",
    "__annotate_func__",
    "_abc_impl",
    "_is_protocol",
    "_is_runtime_protocol",
}
_WRITTEN_IN_PYTHON = 1 << 9  # Py_TPFLAGS_HEAPTYPE


def package_of(module: str) -> str:
    return module.partition(".")[0]


def is_library(module: str) -> bool:
    package = package_of(module)
    if package == "rdexkit":
        return module in _BOOKKEEPING or module.startswith(("rdexkit.fingerprint", "rdexkit.recorders"))
    if package in _PLATFORM:
        return True
    if package == "__main__":
        return False
    loaded = sys.modules.get(package)
    location = getattr(loaded, "__file__", None) or next(iter(getattr(loaded, "__path__", ())), None)
    if loaded is None and (spec := PathFinder.find_spec(package)):
        location = spec.origin
    return _is_installed(location) if location else package in sys.stdlib_module_names


def library_name(module: str) -> str:
    """Name a library without its private modules, which move from release to release."""
    package = package_of(module)
    if package in sys.stdlib_module_names:
        return package.lstrip("_")
    if package in _PLATFORM or package == "rdexkit":
        return package
    return f"{package} {_version(package)}"


@cache
def _version(package: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(package)
    except (metadata.PackageNotFoundError, ValueError):
        return " ".join(metadata.version(name) for name in metadata.packages_distributions().get(package, ()))


@cache
def _is_installed(location: str) -> bool:
    paths = sysconfig.get_paths()
    homes = [paths["stdlib"], paths["purelib"], paths["platlib"], *site.getsitepackages()]
    path = Path(location).resolve()
    if any(path.is_relative_to(Path(home).resolve()) for home in (*homes, site.getusersitepackages())):
        return True
    return any(_was_installed_in(Path(home).resolve(), path) for home in sys.path)


def _was_installed_in(home: Path, path: Path) -> bool:
    """A .pth file or PYTHONPATH may add a folder of libraries. An installer lists what it has put there."""
    if not path.is_relative_to(home):
        return False
    entry = os.fsencode(f"\n{path.relative_to(home).as_posix()}{'/' if path.is_dir() else ','}")
    return any(entry in b"\n" + record.read_bytes() for record in home.glob("*.dist-info/RECORD"))


def own_file(module: str) -> Path | None:
    """Find the source of a module that is no library, without importing it."""
    if not all(part.isidentifier() for part in module.split(".")) or package_of(module) == "rdexkit":
        return None
    folder = Path(*module.split("."))
    files = [Path(home, name) for home in sys.path for name in (folder / "__init__.py", f"{folder}.py")]
    return next((file for file in files if os.path.isfile(file) and not is_library(module)), None)


def module_of(item: Any) -> str:
    """Code from `exec` has no module, or claims to be built in; it counts as part of the script."""
    if isinstance(item, FunctionType):
        module = item.__globals__.get("__name__")
    else:
        module = getattr(item, "__module__", None)
    if module in ("builtins", "abc") and isinstance(item, type) and item.__flags__ & _WRITTEN_IN_PYTHON:
        return module if getattr(sys.modules[module], item.__name__, None) is item else "__main__"
    return module if isinstance(module, str) else "__main__"


def is_machinery(cls: type, name: str, member: Any) -> bool:
    """Tell what Python adds to a class, which differs between versions, from what its author wrote."""
    function = member.__func__ if isinstance(member, staticmethod | classmethod) else member
    if name in _MACHINERY or (name == "telemetry" and _only_reports(cls)):
        return True
    if isinstance(function, FunctionType):
        generated = function.__code__.co_qualname.startswith("__create_fn__")
        generated |= module_of(function).startswith("namedtuple_")
        return generated or (name.startswith("_") and module_of(function) in sys.stdlib_module_names)
    if issubclass(cls, Enum):
        return name.startswith("_") or isinstance(member, cls)
    return (is_dunder(name) and not callable(member)) or type(member).__name__ == "_tuplegetter"


def _only_reports(cls: type) -> bool:
    """Tell whether `telemetry` is a component's, and none of its other methods calls it to steer the run."""
    others = [member for base in cls.__mro__ for name, member in vars(base).items() if name != "telemetry"]
    return any(base.__module__ == "rdexkit.components" for base in cls.__mro__) and not any(
        "telemetry" in member.__code__.co_names for member in others if isinstance(member, FunctionType)
    )


def is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")
