"""The free variables as a unit cube, on a linear or a log scale."""

import numpy as np

from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.population import Population

Box = tuple[FloatArray, FloatArray]
"""The lower and the upper bounds."""

MANY_DECADES = 1e3


def spans(box: Box, ratio: float = MANY_DECADES) -> BoolArray:
    """Mark the variables whose bounds have one sign, and differ by more than this factor."""
    near, far = np.minimum(abs(box[0]), abs(box[1])), np.maximum(abs(box[0]), abs(box[1]))
    marks: BoolArray = (np.sign(box[0]) * np.sign(box[1]) > 0) & (far > ratio * near)
    return marks


def whole(x: FloatArray, box: Box) -> FloatArray:
    """Round to the nearest whole numbers inside the box; to a bound where it holds none."""
    rounded: FloatArray = np.clip(np.rint(x).clip(np.ceil(box[0]), np.floor(box[1])), *box) + 0.0
    return rounded


class Scale:
    """Maps the unit cube onto the `free` variables of the box. Those marked `log` go by factors.

    The other variables keep the values that they have at `origin`.
    """

    def __init__(self, box: Box, origin: FloatArray, free: BoolArray, log: BoolArray | None = None) -> None:
        self.origin, self.free = origin, free & (box[1] > box[0])
        self.lower, self.upper = box[0][self.free], box[1][self.free]
        self.dim = len(self.lower)
        self.log = np.zeros(self.dim, np.bool_) if log is None else log[self.free]
        self._start = self._bent(self.lower)
        self._length = self._bent(self.upper) - self._start

    def to_cube(self, x: FloatArray) -> FloatArray:
        return (self._bent(x[..., self.free]) - self._start) / self._length

    def to_box(self, u: FloatArray) -> FloatArray:
        moved = self._start + u * self._length
        moved[..., self.log] = np.sign(self.lower[self.log]) * np.exp(moved[..., self.log])
        x = np.empty((*u.shape[:-1], len(self.origin)))
        x[...] = self.origin
        x[..., self.free] = np.minimum(np.maximum(moved, self.lower), self.upper)
        return x

    def in_cube(self, evaluate: Evaluate) -> Evaluate:
        """Return `evaluate` for points of the cube."""

        def inside(u: FloatArray) -> Population:
            points = evaluate(self.to_box(u))
            return Population(u, points.values, points.inequalities)

        return inside

    def stretch(self, x: FloatArray) -> FloatArray:
        """Return the derivative of each free variable by its coordinate in the cube, at x."""
        return np.where(self.log, x[self.free], 1.0) * self._length

    def _bent(self, x: FloatArray) -> FloatArray:
        bent = np.array(x)
        bent[..., self.log] = np.log(abs(bent[..., self.log]))
        return bent
