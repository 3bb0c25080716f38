"""What a user's function returns, as floats. They are copied at once, since it may reuse its array."""

from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError

FLOATS = frozenset({float, np.float64})
_ROWS = " Each row is a point; a function written for SciPy's vectorized=True needs `lambda x: fun(x.T).T`."


class ReturnError(InputError):
    """A function returned the wrong thing. That is a fault in the function, and never just a failed point."""


def numbers(value: Any, name: str) -> FloatArray:
    """Convert real numbers of any type, and refuse what NumPy would turn into numbers in silence."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            return np.array(np.ma.filled(value.astype(np.float64), np.nan), np.float64)
        array = np.array(value)
        if array.dtype.kind in "fiu":
            return array.astype(np.float64, copy=False)
        if array.dtype.kind == "O":  # Huge integers, fractions, decimals.
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except ValueError:
        if isinstance(value, list | tuple) and any(np.iterable(item) for item in value):
            raise ReturnError(f"{name} gave parts of different shapes: {value!r:.80}.") from None
    except (TypeError, OverflowError):
        pass
    else:
        if array.dtype.kind == "b":
            raise ReturnError(
                f"{name} gave True or False; expected numbers. Write the constraint a <= b as a - b."
            )
    raise ReturnError(f"{name} gave {value!r:.80}; expected real numbers.")


def is_triple(value: Any, vectorized: bool) -> bool:
    """Tell (f, g, h) from three values of f."""
    if not isinstance(value, tuple | list) or len(value) != 3:
        return False
    return (isinstance(value, tuple) and not vectorized) or not all(map(np.isscalar, value))


def scalar(value: Any, name: str) -> float:
    if type(value) in FLOATS:
        return float(value)
    if not (isinstance(value, tuple) and len(value) > 1):
        array = numbers(value, name)
        if array.size == 1:
            return array.item()
    got = f"a tuple of {len(value)}" if isinstance(value, tuple) else f"shape {array.shape}"
    raise ReturnError(
        f"{name} gave {got}; expected one number, of shape (), "
        "or the tuple (f, g, h) with [] for a missing part."
    )


def vector(value: Any, name: str) -> list[float]:
    kind = type(value)
    if kind in FLOATS:
        return [value]
    if (kind is list or kind is tuple) and FLOATS.issuperset(map(type, value)):
        return list(value)
    array = numbers(value, name)
    if array.ndim > 1 and array.size not in (0, *array.shape):
        raise ReturnError(f"{name} gave shape {array.shape}; expected a number or a vector, of shape (m,).")
    values: list[float] = array.ravel().tolist()
    return values


def column(value: Any, count: int, name: str, hint: str = _ROWS) -> FloatArray:
    """Require one number for each of `count` points, (count,)."""
    array = numbers(value, name)
    if array.shape not in ((count,), (count, 1)) and not array.size == count == 1:
        raise ReturnError(f"{name} gave shape {array.shape} for {count} points; expected ({count},).{hint}")
    return array.reshape(count)


def matrix(value: Any, count: int, name: str, hint: str = _ROWS) -> FloatArray:
    """Require a row for each of `count` points, (count, m)."""
    if type(value) is tuple and not value:
        return np.empty((count, 0))
    array = numbers(value, name)
    if array.size == 0:
        return np.empty((count, 0))
    if array.ndim > 2 or not (array.shape[:1] == (count,) or (count == 1 and array.ndim < 2)):
        raise ReturnError(
            f"{name} gave shape {array.shape} for {count} points; expected ({count},), or ({count}, m) for m "
            f"constraints, as np.column_stack makes it.{hint}"
        )
    return np.ascontiguousarray(array.reshape(count, -1))
