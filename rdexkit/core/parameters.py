"""The values that a constructor's arguments may take: declared beside their defaults, or checked by a call.

    def __init__(self, *, weight: Annotated[float, Range(0, search=(1, 1e9), log=True)] = 1e6) -> None:

A component's `Range` and `Literal` annotations are enforced before its constructor runs, and
`rdexkit design` searches them. The functions below serve where one argument limits another. Each returns
the value as a plain Python number or string.
"""

import functools
import inspect
import math
import sys
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from rdexkit.core.errors import InputError, unknown

# From Python 3.14, an annotation that names what is imported for type checkers only would raise.
LENIENT: dict[str, Any] = {"annotation_format": 3} if sys.version_info >= (3, 14) else {}


@dataclass(frozen=True)
class Range:
    """The values that a `float` or `int` parameter allows, and those that are worth searching.

    Args:
        low: The least value allowed.
        high: The greatest value allowed.
        above: Whether `low` itself is refused.
        search: The interval that a design searches, or False to leave the parameter alone, as it can a
            `bool` or a `Literal` too. True is from `low` to `high`, or near the default if one is infinite.
        log: Whether the search steps by factors.
    """

    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    above: bool = False
    search: tuple[float, float] | bool = True
    log: bool = False

    def __post_init__(self) -> None:
        first, last = (self.low, self.high) if isinstance(self.search, bool) else self.search
        if not self.low <= first < last <= self.high:
            raise InputError(f"{self} needs low < high, and a rising search interval between them.")
        if self.log and first <= 0 and (math.isfinite(last) and self.search):
            raise InputError(f"{self} steps by factors, so give it a search interval above 0.")


Share = Annotated[float, Range(0, 1)]
Spread = Annotated[float, Range(0, 10, search=(0.01, 0.5), log=True)]
"""The scale of a distribution of F or CR."""


@dataclass(frozen=True)
class Declaration:
    """What an argument's annotation says."""

    type: Any
    range: Range | None = None
    choices: tuple[Any, ...] = ()
    optional: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """Return the value as a plain number or one of the choices, or refuse it."""
        if value is None and self.optional:
            return None
        if self.choices:
            return choice(name, value, *self.choices)
        if self.range is None or self.type not in (int, float):
            return value
        low, high = self.range.low, self.range.high
        if self.type is int:
            return integer(name, value, low + self.range.above, high)
        return positive(name, value, high, low) if self.range.above else number(name, value, low, high)


@functools.lru_cache(maxsize=1024)
def declarations(function: Callable[..., Any]) -> dict[str, Declaration]:
    """Read a function's annotations. One that cannot be evaluated declares nothing."""
    found = {}
    for name, argument in inspect.signature(function, **LENIENT).parameters.items():
        hint = argument.annotation
        if isinstance(hint, str):
            try:
                hint = eval(hint, getattr(inspect.unwrap(function), "__globals__", {}))
            except InputError:
                raise
            except Exception:  # A name that is imported for type checkers only.
                hint = Any
        found[name] = declaration(hint, None, argument.default is None)
    return found


def enforce_declarations(cls: type) -> None:
    """Make a class's own constructor check its arguments against their `Range` or `Literal`."""
    constructor = vars(cls).get("__init__")
    if not inspect.isfunction(constructor) or hasattr(constructor, "__checks_arguments__"):
        return
    if not any(found.range or found.choices for found in declarations(constructor).values()):
        return
    code = inspect.unwrap(constructor).__code__
    by_position = code.co_varnames[1 : code.co_argcount]

    def check(name: str, value: Any) -> Any:
        declared = declarations(constructor)  # Not held here, where the store would take it for code.
        return declared[name].checked(name, value) if name in declared else value

    @functools.wraps(constructor)
    def checking(self: Any, /, *values: Any, **named: Any) -> None:
        values = (*map(check, by_position, values), *values[len(by_position) :])
        constructor(self, *values, **{name: check(name, value) for name, value in named.items()})

    checking.__checks_arguments__ = True  # type: ignore[attr-defined]
    cls.__init__ = checking  # type: ignore[misc]


def declaration(hint: Any, limits: Range | None = None, optional: bool = False) -> Declaration:
    """Take `Annotated`, `| None` and `Literal` off a type."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        ranges = [extra for extra in arguments[1:] if isinstance(extra, Range)]
        return declaration(arguments[0], ranges[-1] if ranges else limits, optional)
    if origin in (Union, UnionType) and len(arguments) == 2 and NoneType in arguments:
        return declaration(next(option for option in arguments if option is not NoneType), limits, True)
    if origin is Literal:
        return Declaration(type(arguments[0]), limits, arguments, optional)
    return Declaration(hint, limits, (), optional)


def number(name: str, value: float, low: float = -math.inf, high: float = math.inf) -> float:
    """Require a finite number in [low, high]."""
    if _is(Real, value) and math.isfinite(value) and low <= value <= high:
        return float(value)
    raise InputError(f"{name} must be a finite number{_span(low, high)}, not {value!r}.")


def positive(name: str, value: float, high: float = math.inf, low: float = 0) -> float:
    """Require a finite number in (low, high]."""
    if _is(Real, value) and math.isfinite(value) and low < value <= high:
        return float(value)
    limit = f" and at most {high:g}" if math.isfinite(high) else ""
    raise InputError(f"{name} must be a finite number above {low:g}{limit}, not {value!r}.")


def share(name: str, value: float) -> float:
    """Require a number in [0, 1]."""
    return number(name, value, 0, 1)


def integer(name: str, value: int, low: float = -math.inf, high: float = math.inf) -> int:
    """Require a whole number in [low, high]."""
    if _is(Integral, value) and low <= value <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number{_span(low, high)}, not {value!r}.")


def choice(name: str, value: str, *choices: str) -> str:
    """Require one of `choices`."""
    if value in choices:
        return value
    raise unknown(name, value, map(str, choices))


def _is(family: type, value: object) -> bool:
    return isinstance(value, family) and not isinstance(value, bool)


def _span(low: float, high: float) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f" from {low:,} to {high:,}"
    if math.isfinite(low):
        return f" of at least {low:,}"
    return f" of at most {high:,}" if math.isfinite(high) else ""
