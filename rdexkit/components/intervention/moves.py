"""What a search of integer variables does at one point: find them, relax them, and list the moves."""

import numpy as np

from rdexkit.components.intervention.feasibility import shortest_step
from rdexkit.components.intervention.landscape import Landscape, Point, outputs
from rdexkit.components.intervention.scale import Box, whole
from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.population import Population

FEW_VALUES = 8
"""A variable with no more values may be a choice, in which the next value is no nearer than any other."""
_MAX_CELLS = 1_000_000
"""No more pairs of moves are judged than have this many outputs in all."""


def stepped(evaluate: Evaluate, at: Point, box: Box, asked: BoolArray) -> BoolArray:
    """Mark those of the `asked` variables that the function itself rounds to whole numbers.

    However it rounds, the outputs stay the same within each half of a unit, and change over a whole one.
    """

    def values(marks: BoolArray, coordinates: FloatArray) -> FloatArray:
        x = np.where(np.eye(len(at.x), dtype=bool)[marks], np.clip(coordinates, *box), at.x)
        return outputs(evaluate(x)) if len(x) else np.empty((0, len(at.values)))

    marks, half = asked.copy(), np.floor(2 * at.x) / 2
    marks[asked] = (values(asked, half + np.where(at.x - half < 0.25, 0.45, 0.05)) == at.values).all(axis=1)
    beside = half + np.where(half + 1.05 <= box[1], 1.0, -1.0)
    first, second = values(marks, beside + 0.05), values(marks, beside + 0.45)
    same = (first == second) | (np.isnan(first) & np.isnan(second))
    marks[marks.copy()] = same.all(axis=1) & (first != at.values).any(axis=1)
    return marks


def relaxed(evaluate: Evaluate, box: Box, wide: BoolArray, tolerance: float) -> Evaluate:
    """Return `evaluate` as if the `wide` integers were continuous: linear around each whole point."""
    slopes: dict[bytes, FloatArray] = {}
    known: dict[bytes, Population] = {}

    def paid(x: FloatArray) -> Population:
        if new := {key: point for point in x if (key := point.tobytes()) not in known}:
            points = evaluate(np.array(list(new.values())))
            known.update((key, points.take(np.array([row]))) for row, key in enumerate(new))
        return Population.join([known[point.tobytes()] for point in x])

    def between(x: FloatArray) -> Population:
        nearest = np.where(wide, whole(x, box), x)
        points = paid(nearest)
        values = outputs(points)
        for row, point in enumerate(nearest):
            if (key := point[wide].tobytes()) not in slopes:
                steps = np.where(point + 1 <= box[1], 1.0, -1.0)
                beside = outputs(paid(point + np.diag(steps)[wide]))
                slopes[key] = np.nan_to_num((beside - values[row]) / steps[wide, None], posinf=0, neginf=0)
            values[row] += (x[row] - point)[wide] @ slopes[key]
        g, h = np.split(values[:, 1:], [points.inequalities], axis=1)
        return Population.of(x, values[:, 0], g=g, h=h, tolerance=tolerance)

    return between


def single_moves(x: FloatArray, box: Box, integer: BoolArray) -> tuple[IntArray, FloatArray]:
    """Return the variable and the new value of each move: by one, or to any of a few values."""
    first, last, moves = np.ceil(box[0]), np.floor(box[1]), []
    for i in np.flatnonzero(integer):
        values = (
            np.arange(first[i], last[i] + 1) if last[i] - first[i] < FEW_VALUES else x[i] + np.array([-1, 1])
        )
        moves += [(i, value) for value in values if value != x[i] and first[i] <= value <= last[i]]
    return np.array([i for i, _ in moves], np.int64), np.array([value for _, value in moves])


def promising(
    points: Population, variables: IntArray, tolerance: float, count: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Return points that combine single moves, and their outputs if the moves' effects add up.

    `points` holds a point and then its single moves, which change `variables`. The first result takes moves
    and pairs for as long as they gain. The others are the `count` best pairs, among them swaps of switches.
    """
    values, start = outputs(points), points.x[0]
    usable = np.flatnonzero(points.finite[1:])
    # A last move that changes nothing makes the single moves pairs too.
    steps = np.vstack([points.x[1 + usable] - start, np.zeros(len(start))])
    effects = np.vstack([values[1 + usable] - values[0], np.zeros(values.shape[1])])
    variables = np.append(variables[usable], -1)
    a, b = np.nonzero(variables[:, None] > variables)
    if not len(a):
        return steps[:0], effects[:0]
    kept = rng.permutation(len(a))[: _MAX_CELLS // values.shape[1]]
    a, b = a[kept], b[kept]
    both, units = effects[a] + effects[b], abs(effects[:, 1:]).mean(axis=0) + 1e-300

    def judged(predicted: FloatArray) -> tuple[FloatArray, FloatArray]:
        g, h = np.split(predicted[:, 1:], [points.inequalities], axis=1)
        return predicted[:, 0], (np.maximum(np.hstack([g, abs(h) - tolerance]), 0.0) / units).sum(axis=1)

    order = np.lexsort(judged(values[0] + both))
    pairs = order[variables[b[order]] >= 0][:count]
    combined, now, open_ = start.copy(), values[0], np.arange(len(a))
    while len(open_):
        # The first row stands for no further move, and wins ties.
        if not (best := np.lexsort(judged(np.vstack([now, now + both[open_]])))[0]):
            break
        move = open_[best - 1]
        combined, now = combined + steps[a[move]] + steps[b[move]], now + both[move]
        used = (variables == variables[a[move]]) | (variables == variables[b[move]])
        used[-1] = False
        open_ = open_[~used[a[open_]] & ~used[b[open_]]]
    x = np.vstack([combined, start + steps[a[pairs]] + steps[b[pairs]]])
    return x, np.vstack([now, values[0] + both[pairs]])


def shortfalls(landscape: Landscape, predicted: FloatArray) -> FloatArray:
    """For each row of outputs: how far the free variables fall short of making it feasible, and the best.

    This goes by their slopes at the landscape's point, in widths of the box. It is 0 for a hopeful move.
    """
    here, count, tolerance = landscape.best, 1 + landscape.inequalities, landscape.tolerance
    slopes = landscape.slopes(here)
    excess = np.hstack(
        [predicted[:, :count], predicted[:, count:] - tolerance, -predicted[:, count:] - tolerance]
    )
    violation, f = here.quality
    excess[:, 0] = -1.0 if violation else excess[:, 0] - f + 1e-6 * abs(f)
    normals = np.vstack([slopes, -slopes[count:]])
    normals[0] *= not violation
    lengths = np.linalg.norm(normals, axis=1)
    units = np.where(
        lengths > 0.0, lengths, np.where(np.isfinite(excess), abs(excess), 0.0).mean(axis=0) + 1e-300
    )
    normals, lacks = normals / units[:, None], np.full(len(excess), np.inf)
    for row, distance in enumerate(excess / units):
        if np.isfinite(distance).all():
            step = shortest_step(normals, distance, *landscape.reach(here), 1e-5)
            lacks[row] = (distance + normals @ step).max()
    return np.where(lacks < 1e-7, 0.0, lacks)
