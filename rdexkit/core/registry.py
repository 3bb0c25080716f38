"""Component classes by kind and name. `rdexkit.components.catalog` fills it with the built-in ones."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

from rdexkit.core.errors import InputError, unknown
from rdexkit.core.parameters import enforce_declarations

Class = TypeVar("Class", bound=type)

_classes: dict[str, dict[str, type[Any]]] = {}


def register(name: str) -> Callable[[Class], Class]:
    """Make a component class available as `kind=name`. Registering a name again replaces one's own class."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(
            "Register under a name of letters, digits and underscores, "
            f'as in @register("my_rule"), not {name!r}.'
        )

    def decorate(cls: Class) -> Class:
        kind = getattr(cls, "kind", None)
        if not isinstance(cls, type) or not isinstance(kind, str):
            raise InputError(f"Cannot register {name!r}: subclass a kind, such as rdexkit.ConstraintHandler.")
        if inspect.isabstract(cls):
            missing = ", ".join(sorted(vars(cls)["__abstractmethods__"]))
            raise InputError(f"Cannot register {name!r}: {cls.__name__} must define {missing}.")
        taken = _classes.setdefault(kind, {}).get(name)
        if taken is not None and is_builtin(taken) and not is_builtin(cls):
            raise InputError(
                f"{name!r} is the name of a built-in {kind}; register {cls.__name__} under another."
            )
        enforce_declarations(cls)  # A dataclass gets its constructor after the class is made.
        _classes[kind][name] = cls
        return cls

    return decorate


def unregister(kind: str, name: str) -> None:
    """Forget a class, as a test does when it is done with one."""
    del _classes[kind][name]


def is_builtin(cls: type) -> bool:
    return cls.__module__.startswith(("rdexkit.components.", "rdexkit.recorders."))


def registered(kind: str) -> dict[str, type[Any]]:
    """Return the classes of one kind, by name."""
    return dict(sorted(_classes.get(kind, {}).items()))


def lookup(kind: str, name: str) -> type[Any]:
    classes = registered(kind)
    if name not in classes:
        raise unknown(kind, name, classes)
    return classes[name]


def describe(component: Any) -> str:
    """Name a component for a message: "repair 'reflect' (Reflect)"."""
    cls = type(component)
    names = [name for name, known in registered(cls.kind).items() if known is cls]
    return f"{cls.kind} {names[0]!r} ({cls.__name__})" if names else f"{cls.kind} {cls.__name__}"
