"""What one run of the engine found."""

from dataclasses import dataclass

from rdexkit.core.arrays import FloatArray
from rdexkit.core.trace import Trace


@dataclass(frozen=True, eq=False)
class Estimate:
    """A point of a noisy problem, with the means of fresh evaluations that played no part in choosing it."""

    x: FloatArray
    f: float
    g: FloatArray
    h: FloatArray
    stderr: float
    """The standard error of f."""
    repeats: int
    confidence: float
    """The confidence that every inequality holds."""
    feasible: bool
    """Whether that is as high as was asked for, and no equality is refuted."""


@dataclass(frozen=True, eq=False)
class RunResult:
    """The best point evaluated (least violation, then least f), and how the run got there."""

    x: FloatArray
    fun: float
    violation: float
    """The reported violation: the sum of max(0, g) and of every abs(h) past the tolerance. 0 is feasible."""
    g: FloatArray
    h: FloatArray
    nfev: int
    generations: int
    nonfinite: int
    """How many evaluations gave a NaN or an infinity. If all did, `violation` is infinite."""
    trace: Trace
    telemetry: dict[str, FloatArray]
    """Series of one length, at most 101; "nfev" says when each entry was taken."""
