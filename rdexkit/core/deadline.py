"""Keeping to `time_limit` where a step runs in compiled code, which nothing can interrupt."""

import time

_SECONDS_PER_OPERATION = 2e-9
"""SciPy 1.17's SLSQP took 0.5 to 2 ns for each of D²·(2D + m), at D = 100 to 600 and m up to 900."""
_TOLERATED = 0.5
"""A step of fewer seconds may overrun the limit, so that the clock has no say in smaller problems' runs."""


def slsqp_is_too_slow(dim: int, constraints: int, deadline: float) -> bool:
    """Tell whether a step of SLSQP that began now would end well after `deadline`, by `time.monotonic`."""
    seconds = _SECONDS_PER_OPERATION * dim**2 * (2 * dim + constraints)
    return seconds > _TOLERATED and time.monotonic() + seconds > deadline
