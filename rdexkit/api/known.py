"""`y0`: the values that the caller already has at the points `x0`."""

from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.problems.function import FunctionProblem, Reading
from rdexkit.problems.returns import ReturnError
from rdexkit.running.points import Points


def known_points(x0: Any, starts: FloatArray | None, y0: Any, reader: FunctionProblem | None) -> Points:
    """Read y0 as what `fun` gave at each of the `starts`, and call the `reader`'s other constraints there."""
    if starts is None:
        raise InputError("y0 holds the values at the points x0: pass x0 too.")
    if np.ndim(x0) < 2 and not (isinstance(y0, list) and len(y0) == 1):
        y0 = [y0]
    elif isinstance(y0, tuple) and len(y0) == 3 and isinstance(y0[0], np.ndarray) and y0[0].ndim:
        f, g, h = (part if np.size(part) and part is not None else [()] * len(starts) for part in y0)
        y0 = list(zip(f, g, h, strict=True)) if len(f) == len(g) == len(h) else []
    values = list(y0) if np.iterable(y0) else [y0]
    if len(values) != len(starts):
        raise InputError(
            f"x0 has {len(starts):,} points, and y0 must have as many values, not {len(values):,}."
        )
    reader = reader or FunctionProblem(np.sum, np.column_stack([starts[0], starts[0]]))
    readings: list[Reading | None] = []
    for row, (x, value) in enumerate(zip(starts, values, strict=True)):
        try:
            if (
                value is None
                or isinstance(value, Exception)
                or (isinstance(value, float) and np.isnan(value))
            ):
                readings.append(None)
            else:
                readings.append(reader.admit(reader.complete(value, x[None] if reader.vectorized else x)))
        except ReturnError as error:
            raise InputError(f"y0[{row}] must be what fun returns at x0[{row}], but {error}") from None
    return starts, *reader.assemble(readings)
