"""What the model has learnt: a functional analysis of variance, and the clearest interactions.

The variance is that of the expected gain when each factor is drawn, independently of the others, from the
candidates that ran. The kernel is a product over the factors, so a factor's main effect has a closed form
(as in Hutter, Hoos and Leyton-Brown's fANOVA for forests, ICML 2014).
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.design.model import Model, closeness
from rdexkit.design.space import Candidate, Change

_SHUFFLES = 8
_MOST_CHANGES = 30
Z95 = 1.96


@dataclass(frozen=True)
class Pair:
    """Two changes, and the expected gains with neither, the first, the second and both."""

    changes: tuple[Change, Change]
    before: tuple[Any, Any]
    gains: FloatArray
    deviations: FloatArray
    size: float
    """What both earn beyond the sum of their own gains."""
    deviation: float


def explained(model: Model, groups: Mapping[str, Sequence[str]]) -> dict[str, float]:
    """Return the part of the variance that each group of keys explains alone, the largest first.

    The groups must hold each key once. What is left of 1 is due to interactions between groups.
    """
    places = np.arange(model.points.shape[1])
    columns = {
        name: np.r_[tuple(places[model.embedding.columns[k]] for k in keys)] for name, keys in groups.items()
    }
    columns["start"] = places[: len(model.embedding.space.starts)]
    columns = {name: own for name, own in columns.items() if np.ptp(model.points[:, own], axis=0).any()}
    if not columns:
        return {}

    def kernel(name: str) -> FloatArray:
        return closeness(model.points[:, columns[name]], model.points[:, columns[name]])

    weights, means = model.expansion(), {name: kernel(name).mean(axis=0) for name in columns}
    averaged = weights * np.prod(list(means.values()), axis=0)
    main = {
        name: float(np.var(kernel(name) @ (averaged / means[name]) - model.losses[:, own].sum(axis=1)))
        for name, own in columns.items()
    }
    rng, points, losses, gains = np.random.default_rng(0), model.points.copy(), model.losses.copy(), []
    for _ in range(_SHUFFLES):
        for own in columns.values():
            rows = rng.permutation(len(points))
            points[:, own], losses[:, own] = points[:, own][rows], losses[:, own][rows]
        gains.append(closeness(points, model.points) @ weights - losses.sum(axis=1))
    total = max(float(np.var(gains)), sum(main.values()), 1e-300)
    return {name: main[name] / total for name in sorted(main, key=lambda name: -main[name])}


def interactions(model: Model, around: Candidate, count: int) -> list[Pair]:
    """Return the pairs of changes whose interaction is clearest, with all else as in `around`.

    Each key is tried with its value in `around`, or else with the value that most candidates gave it.
    """
    space, start = model.embedding.space, model.embedding.space.starts[around.start]
    values, changes = space.values(around), dict(around.changes)
    for (key, value), _ in Counter(x for one in model.candidates for x in one.changes).most_common():
        if len(changes) < _MOST_CHANGES and value != start[key] and space.is_active(key, values):
            changes.setdefault(key, value)
    pairs, signs = [], np.array([1, -1, -1, 1])
    for first, second in combinations(changes.items(), 2):
        one, other = space.dimensions[first[0]], space.dimensions[second[0]]
        if one.key in other.needs or other.key in one.needs:
            continue
        base = space.undone(around, [one.key, other.key])
        corners = [base, *(space.changed(around, x) for x in _corners(first, second, start))]
        gains, covariance = model.predict(corners)
        deviations = np.sqrt(np.maximum([*covariance.diagonal(), signs @ covariance @ signs], 1e-12))
        before = start[one.key], start[other.key]
        pairs.append(Pair((first, second), before, gains, deviations[:4], signs @ gains, deviations[4]))
    return sorted(pairs, key=lambda pair: -abs(pair.size) / pair.deviation)[:count]


def _corners(first: Change, second: Change, start: Mapping[str, Any]) -> list[list[Change]]:
    return [[first, (second[0], start[second[0]])], [(first[0], start[first[0]]), second], [first, second]]
