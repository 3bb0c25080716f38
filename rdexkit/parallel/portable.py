"""An algorithm or a problem on its way to a worker, which checks that it runs the code that was planned."""

import io
import pickle
import sys
import uuid
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from importlib.machinery import PathFinder
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.fingerprint import identity, loaded_digests
from rdexkit.fingerprint.origins import is_library, package_of

_CACHED = type(lru_cache(len))


class Portable:
    """Holds the object itself in the process that built it, and its pickle in any other."""

    def __init__(self, value: Any, what: str, rebuild: Callable[[], Any] | None = None) -> None:
        """`what` names it in messages. `rebuild` makes it anew in a worker, if it cannot be pickled."""
        self.id = uuid.uuid4().hex
        self.value = value
        self._what = what
        self._rebuild = rebuild
        self._pickled: _Pickled | None = None

    def pickled(self) -> "_Pickled":
        """Pickle the object once, or say why it cannot be sent."""
        if self._pickled is None:
            try:
                data, rebuilt = _dumps(self.value), False
            except Exception as error:
                if self._rebuild is None:
                    raise InputError(
                        f"Cannot send {self._what} to a worker: {error}. "
                        "Hold only what can be pickled, or run in this process with workers=0."
                    ) from None
                data, rebuilt = _dumps(self._rebuild), True
            code = _code_digests(self.value)
            imported = {module for module, _ in code if rebuilt or not module or _is_importable(module)}
            expected = {name: digests for name, digests in code.items() if name[0] in imported}
            self._pickled = _Pickled(data, rebuilt, expected, list(sys.path))
        return self._pickled

    def __getstate__(self) -> dict[str, Any]:
        return {"id": self.id, "_pickled": self.pickled(), "value": None}

    def fresh_copy(self) -> Any:
        """Return a copy, so that no run sees what another left in the object."""
        if self.value is None:
            self.value = self.pickled().load()
        try:
            return deepcopy(self.value)
        except (TypeError, ValueError, RuntimeError, pickle.PickleError):  # It holds a lock or a handle.
            return self.value


@dataclass(frozen=True)
class _Pickled:
    data: bytes
    rebuilt: bool
    """Whether `data` holds a function that builds the object."""
    expected: dict[tuple[str, str], set[str]]
    """The digests of the code that a worker imports for itself."""
    import_path: list[str]

    def load(self) -> Any:
        sys.path.extend(folder for folder in self.import_path if folder not in sys.path)
        value = pickle.loads(self.data)() if self.rebuilt else pickle.loads(self.data)
        found = _code_digests(value)
        for name, digests in self.expected.items():
            if found.get(name, digests) != digests:
                raise RdexkitError(
                    f"{'.'.join(filter(None, name))} is not what it was when the sweep was planned: "
                    "its file, or a variable that it reads, has changed. Start the sweep again; "
                    "in a notebook, reload the module or use workers=0."
                )
        return value


def _code_digests(value: Any) -> dict[tuple[str, str], set[str]]:
    core = identity(value)
    return {("", value.name): {core}} if isinstance(core, str) else loaded_digests(core)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends by value whatever a worker cannot import, and the kernels that it can import by name."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.known = set(cloudpickle.list_registry_pickle_by_value())
        self.registered: list[ModuleType] = []

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType):
            self._consider(obj.__name__)
        elif isinstance(obj, type | FunctionType):
            self._consider(obj.__module__)
        elif isinstance(obj, _CACHED) and not _by_name(obj):
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        elif callable(obj) and "py_func" in getattr(obj, "__dict__", ()) and _by_name(obj):
            return obj.__qualname__
        return super().reducer_override(obj)

    def _consider(self, name: str) -> None:
        if name not in self.known and name in sys.modules:
            self.known.add(name)
            if sys.modules[name].__name__ == name and not _is_importable(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.registered.append(sys.modules[name])


def _by_name(wrapper: Any) -> bool:
    module = sys.modules.get(wrapper.__module__)
    return getattr(module, wrapper.__qualname__, None) is wrapper and _is_importable(wrapper.__module__)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _dumps(value: Any) -> bytes:
    file = io.BytesIO()
    pickler = _Pickler(file)
    try:
        pickler.dump(value)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


def _is_importable(module: str) -> bool:
    """Tell whether a new process with this `sys.path` would find the module that is loaded here."""
    if package_of(module) == "rdexkit" or is_library(module):
        return True
    if module == "__main__":
        return False
    parts, search = module.split("."), sys.path
    for depth in range(1, len(parts) + 1):
        try:
            spec = PathFinder.find_spec(".".join(parts[:depth]), search)
        except (KeyError, AttributeError):  # A made-up name, whose parent is no package.
            return False
        if spec is None:
            return False
        search = list(spec.submodule_search_locations or ())
    return spec is not None and spec.origin == getattr(sys.modules.get(module), "__file__", None)
