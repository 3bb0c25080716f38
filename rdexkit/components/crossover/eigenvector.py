"""Binomial crossover along the front's principal axes.

The linear algebra is in kernels with a fixed order of sums, since BLAS and LAPACK round by thread count.
"""

import math
from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.crossover.binomial import Binomial
from rdexkit.core.arrays import FloatArray
from rdexkit.core.draws import uniform
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range, Share
from rdexkit.core.registry import register
from rdexkit.core.state import State

_MAX_DIM = 1000


@register("eigenvector")
class Eigenvector(Binomial):
    """Binomial crossover along the directions in which the front is spread out, in place of the axes.

    Those directions are the eigenvectors of the front's covariance. A generation uses them with
    `probability`, and otherwise the axes.

    The paper makes that choice for each trial, and finds the eigenvectors in every generation. Finding them
    takes D³ steps, so here they serve for `interval` generations. Both defaults are ours.

    Guo and Yang (2015), IEEE Transactions on Evolutionary Computation 19(1), 31–49.
    """

    def __init__(
        self, *, probability: Share = 0.5, interval: Annotated[int, Range(1, search=(5, 100), log=True)] = 25
    ) -> None:
        self.probability = probability
        self.interval = interval
        self._rotating = False
        self._rows = self._columns = np.empty((0, 0))
        """The eigenvectors, both ways round."""
        self._due = 0

    def start(self, state: State) -> None:
        if state.dim > _MAX_DIM:
            raise InputError(
                f"The eigenvector crossover takes at most {_MAX_DIM:,} variables, not {state.dim:,}: "
                "use crossover=binomial."
            )

    def prepare(self, state: State) -> None:
        self._rotating = uniform(state.stream) < self.probability
        if self._rotating and state.generation >= self._due:
            self._due = state.generation + self.interval
            covariance, self._rows = np.zeros((state.dim, state.dim)), np.eye(state.dim)
            centred = state.front.x - state.front.x.mean(0)
            # Scaling keeps the squares in range, and leaves the eigenvectors as they are.
            centred /= abs(centred).max() or 1.0
            _add_product(centred.T.copy(), centred, covariance)
            _diagonalise(covariance, self._rows)
            self._columns = self._rows.T.copy()

    def basis(self, state: State) -> FloatArray | None:
        return self._columns if self._rotating else None

    def cross(
        self,
        parents: FloatArray,
        donors: FloatArray,
        CR: FloatArray,
        state: State,
        out: tuple[FloatArray, FloatArray] | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        steps = np.empty(parents.shape)
        if not (self._rotating and _rotated_steps(parents, donors, self._columns, steps)):
            return super().cross(parents, donors, CR, state, out)
        trials, donor_share = out or (np.empty(parents.shape), np.empty(len(CR)))
        taken = np.empty(parents.shape)
        super().cross(np.zeros(parents.shape), steps, CR, state, (taken, donor_share))
        trials[:] = parents
        _add_product(taken, self._rows, trials)
        return trials, donor_share


@kernel
def _add_product(left: FloatArray, right: FloatArray, out: FloatArray) -> None:
    """out += left @ right."""
    for i in range(out.shape[0]):
        for k in range(right.shape[0]):
            factor = left[i, k]
            if factor != 0.0:
                for j in range(out.shape[1]):
                    out[i, j] += factor * right[k, j]


@kernel
def _rotated_steps(parents: FloatArray, donors: FloatArray, columns: FloatArray, steps: FloatArray) -> bool:
    """steps = (donors − parents) @ columns. Return False at a step too large to rotate without overflow."""
    for i in range(steps.shape[0]):
        steps[i] = 0.0
        for k in range(steps.shape[1]):
            step = donors[i, k] - parents[i, k]
            if not abs(step) < 1e300:
                return False
            for j in range(steps.shape[1]):
                steps[i, j] += step * columns[k, j]
    return True


@kernel
def _rotate_rows(matrix: FloatArray, p: int, q: int, cosine: float, sine: float) -> None:
    """Turn rows p and q in their plane: (p, q) = (cosine·p − sine·q, sine·p + cosine·q)."""
    for j in range(matrix.shape[1]):
        first, second = matrix[p, j], matrix[q, j]
        matrix[p, j], matrix[q, j] = cosine * first - sine * second, sine * first + cosine * second


@kernel
def _diagonalise(matrix: FloatArray, rows: FloatArray) -> None:
    """Turn the identity `rows` into the eigenvectors of a covariance, by cyclic Jacobi rotations."""
    dim = len(matrix)
    for _ in range(30):
        settled = True
        for p in range(dim - 1):
            for q in range(p + 1, dim):
                first, second, off = matrix[p, p], matrix[q, q], matrix[p, q]
                # The floor leaves alone the noise in directions that the front does not span.
                if off * off <= 1e-12 * abs(first * second) + 1e-30:
                    continue
                settled, ratio = False, (second - first) / (2.0 * off)
                tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1.0))
                cosine = 1.0 / math.sqrt(tangent * tangent + 1.0)
                _rotate_rows(rows, p, q, cosine, tangent * cosine)
                _rotate_rows(matrix, p, q, cosine, tangent * cosine)
                matrix[p, p], matrix[q, q] = first - tangent * off, second + tangent * off
                matrix[p, q] = matrix[q, p] = 0.0
                for j in range(dim):
                    matrix[j, p], matrix[j, q] = matrix[p, j], matrix[q, j]
        if settled:
            return
