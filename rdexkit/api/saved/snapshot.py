"""Objects as JSON and arrays, and back.

Unlike a pickle, a snapshot names no function and imports nothing. An object comes back as a blank instance
of a known class with its attributes filled in. Known are the engine's own classes, registered components,
and the classes that the caller passes.
"""

import sys
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from rdexkit.api.saved.archive import Arrays
from rdexkit.components import Component, catalog
from rdexkit.core.errors import InputError
from rdexkit.recorders import registered_recorders

PACKAGES = "components", "core", "engine", "recorders", "running"
"""Ours, whose classes a snapshot may name."""
_OWN = tuple(f"rdexkit.{package}." for package in PACKAGES)
_COLLECTIONS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class Writer:
    """Turns objects into JSON nodes, and collects their arrays. An object met again becomes a link.

    Given a list `aside`, it puts there what it cannot write and users' classes, for a pickle to carry.
    """

    def __init__(self, prefix: str, aside: list[Any] | None = None) -> None:
        self._aside = aside
        self.arrays: Arrays = {}
        self._prefix = prefix
        self._seen: dict[int, tuple[int, Any]] = {}

    def write(self, value: Any, where: str = "") -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if type(value) in (tuple, frozenset):
            return {"is": type(value).__name__, "items": [self.write(item, where) for item in value]}
        if id(value) in self._seen:
            return {"is": "link", "to": self._seen[id(value)][0]}
        number = len(self._seen)
        self._seen[id(value)] = number, value  # Held, so that its id is not used again.
        return {"id": number, **self._describe(value, where)}

    def _describe(self, value: Any, where: str) -> dict[str, Any]:
        cls = type(value)
        if (cls is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            name = f"{self._prefix}{len(self.arrays)}"
            self.arrays[name] = np.asarray(value)
            return {"is": "array" if cls is np.ndarray else "scalar", "name": name}
        if cls in (list, set, deque):
            items = [self.write(item, where) for item in value]
            return {"is": cls.__name__, "items": items} | ({"maxlen": value.maxlen} if cls is deque else {})
        if cls is dict:
            return {
                "is": "dict",
                "items": [[self.write(part, where) for part in item] for item in value.items()],
            }
        if cls is np.random.Generator:
            return {"is": "generator", "state": self.write(value.bit_generator.state)}
        if self._aside is not None and not cls.__module__.startswith(_OWN):
            self._aside.append(cls if isinstance(value, Component) else value)
            if not isinstance(value, Component):
                return {"is": "aside", "at": len(self._aside) - 1}
        if not (cls.__module__.startswith(_OWN) or isinstance(value, Component)):
            raise InputError(
                f"Cannot save {where}, which holds a {cls.__name__}. A component's state must be numbers, "
                "strings, arrays, generators, components, or lists, tuples, sets, deques and dicts of those."
            )
        node, state = {"is": "object", "class": [cls.__module__, cls.__name__]}, value.__getstate__()
        if hasattr(cls, "__setstate__"):
            return node | {"state": self.write(state, f"the state of {cls.__name__}")}
        own, slots = state if isinstance(state, tuple) else (state, None)
        attributes = {**(own or {}), **(slots or {})}
        return node | {"attributes": {k: self.write(v, f"{cls.__name__}.{k}") for k, v in attributes.items()}}


def classes_in(value: Any) -> list[Any]:
    """Find the classes of users' components, also of those that others hold."""
    aside: list[Any] = []
    Writer("", aside).write(value)
    return aside


class Reader:
    """Undoes `Writer`. `aside` is what that put aside; `classes` are users' that need not be registered."""

    def __init__(self, arrays: Arrays, aside: Iterable[Any] = (), classes: Iterable[Any] = ()) -> None:
        self._arrays, self._aside, self._classes = arrays, list(aside), list(classes)
        self._made: dict[int, Any] = {}

    def read(self, node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        form = node["is"]
        if form == "link":
            return self._made[node["to"]]
        if form in ("tuple", "frozenset"):
            return _COLLECTIONS[form](map(self.read, node["items"]))
        # An object is noted before its parts are read, since they may link back to it.
        value = self._made[node["id"]] = self._blank(form, node)
        if form in ("list", "deque"):
            value.extend(map(self.read, node["items"]))
        elif form == "set":
            value.update(map(self.read, node["items"]))
        elif form == "dict":
            value.update((self.read(key), self.read(item)) for key, item in node["items"])
        elif form == "object" and "state" in node:
            value.__setstate__(self.read(node["state"]))
        elif form == "object":
            for name, item in node["attributes"].items():
                if name.startswith("__"):
                    raise ValueError(f"it sets {name}")
                object.__setattr__(value, name, self.read(item))
        return value

    def _blank(self, form: str, node: dict[str, Any]) -> Any:
        if form in ("array", "scalar"):
            array = self._arrays[node["name"]]
            return array if form == "array" else array[()]
        if form == "generator":
            state = self.read(node["state"])
            bits = getattr(np.random, _GENERATORS[_GENERATORS.index(state["bit_generator"])])()
            bits.state = state
            return np.random.Generator(bits)
        if form == "aside":
            if not self._aside:
                raise InputError("a component holds objects that only `pickle.load` can bring back.")
            return self._aside[node["at"]]
        if form == "object":
            return object.__new__(self._class(*node["class"]))
        return deque(maxlen=node["maxlen"]) if form == "deque" else {**_COLLECTIONS, "dict": dict}[form]()

    def _class(self, module: str, name: str) -> type[Any]:
        if module.startswith(_OWN):
            cls = vars(sys.modules[module])[name]
            if not isinstance(cls, type) or cls.__module__ != module:
                raise ValueError(f"{name} is no class of {module}")
            return cls
        registered = [cls for kind in catalog.KINDS for cls in catalog.registered(kind).values()]
        registered += registered_recorders().values()
        # A script's class is in __main__ in one process, and in a named module in the next.
        found = [
            cls
            for cls in self._aside + self._classes + registered
            if isinstance(cls, type) and cls.__name__ == name and not cls.__module__.startswith(_OWN)
        ]
        if not found:
            raise InputError(
                f"The saved run uses the component {name:.80} of {module:.80}. Register that class first, "
                f"or pass an instance by its slot, as in load(path, constraint_handler={name:.80}())."
            )
        return min(found, key=lambda cls: cls.__module__ != module)
