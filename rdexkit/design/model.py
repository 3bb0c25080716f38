"""A Gaussian process of a candidate's gain in share, through which every run informs every related candidate.

A run's score is 1/2 + gain(candidate) + deviation(candidate, problem) + noise. The gain of the first start
is 0. The kernel is exp(−d/2), where d is a sum over the dimensions. One change has a small d, so effects are
nearly additive, with weaker interactions between pairs. Scores lie between 0 and 1 on any problem, so the
prior's constants suit any suite, and the runs only adjust them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.design.space import Candidate, Change, Space

AMPLITUDE = 0.25
SWAP, PARAMETER = 0.13, 0.06
"""The d of another component, and of a parameter's largest change. √d · AMPLITUDE is the typical effect."""
HARM = 0.2
"""Most changes do harm: a candidate is expected to lose this much for each unit of d from its start."""
DEVIATION = 1.5
"""The variance of an effect from one problem to the next, relative to that of the effect."""
NOISE, REFERENCE_NOISE = 0.25, 0.1
"""The standard deviations of one run's score, and of the luck of the runs that all are scored against."""
SPREAD = 1.5
"""The standard deviation of the logarithm of a relevance, before any run."""
_ARC = 1.25 * math.pi
"""A number is laid on an arc, so that its effect can be a slope or a hump."""


class Embedding:
    """Places candidates so that their squared distance is d. The first start is at the origin."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.columns: dict[str, slice] = {}
        self._scales: dict[str, float] = {}
        self._shifts: dict[Change, FloatArray] = {}
        siblings = Counter(
            repr((one.slot, one.needs)) for one in space.dimensions.values() if one.key != one.slot
        )
        width = len(space.starts)
        for key, one in space.dimensions.items():
            self.columns[key] = slice(width, width := width + (len(one.choices) or 2))
            # Of a component with many parameters, each tends to matter less.
            size = (
                SWAP if key == one.slot else PARAMETER / math.sqrt(siblings[repr((one.slot, one.needs))] / 2)
            )
            self._scales[key] = math.sqrt(size / 2) if one.choices else math.sqrt(size) / 2
        self.owners = np.arange(width)
        """For each column, the column whose relevance it has. The two of a number share one."""
        self.owners[
            [self.columns[key].stop - 1 for key, one in space.dimensions.items() if not one.choices]
        ] -= 1
        self._origins = np.zeros((len(space.starts), width))
        self._origins[1:, 1 : len(space.starts)] = math.sqrt(SWAP) * np.eye(len(space.starts) - 1)
        for origin, start in zip(self._origins[1:], space.starts[1:], strict=True):
            for key in space.dimensions:
                self._place(origin, key, start[key])

    def points(self, candidates: Sequence[Candidate]) -> tuple[FloatArray, FloatArray]:
        """Return the candidates' points, and for each column the loss that is expected of it."""
        origins = self._origins[[candidate.start for candidate in candidates]]
        points = origins.copy()
        for point, candidate in zip(points, candidates, strict=True):
            for key, value in candidate.changes:
                self._place(point, key, value)
        return points, HARM * (points - origins) ** 2

    def _place(self, point: FloatArray, key: str, value: Any) -> None:
        if (key, value) not in self._shifts:
            usual = self.space.starts[0][key]
            self._shifts[key, value] = self._features(key, value) - self._features(key, usual)
        point[self.columns[key]] = self._shifts[key, value]

    def _features(self, key: str, value: Any) -> FloatArray:
        dimension = self.space.dimensions[key]
        if dimension.choices:
            return self._scales[key] * np.array([value == choice for choice in dimension.choices], np.float64)
        angle = _ARC * dimension.position(value)
        return np.multiply(self._scales[key], [math.cos(angle), math.sin(angle)], dtype=np.float64)


def closeness(a: FloatArray, b: FloatArray) -> FloatArray:
    """Return exp(−d/2) between each row of `a` and each of `b`."""
    shared = a.any(axis=0) & b.any(axis=0)
    halves = (a**2).sum(axis=1)[:, None] / 2 + (b**2).sum(axis=1) / 2
    return np.asarray(np.exp(a[:, shared] @ b[:, shared].T - halves))


class Scales(NamedTuple):
    """The logarithms of factors on the prior's constants, which are learnt from the runs."""

    relevance: FloatArray
    """On each column's part in d."""
    interplay: float = 0.0
    """On all of d, and against AMPLITUDE², so that single effects stay as they are and interactions grow."""
    noise: float = 0.0


class Model:
    """The posterior, given each run's candidate, problem and score, and the number of problems."""

    def __init__(
        self,
        embedding: Embedding,
        runs: Iterable[tuple[Candidate, int, float]],
        problems: int,
        scales: Scales | None = None,
    ) -> None:
        self.embedding, self._deviation = embedding, DEVIATION * (1 - 1 / problems)
        self._scales = scales or Scales(np.zeros(len(embedding.owners)))
        self._variance = AMPLITUDE**2 / math.exp(self._scales.interplay)
        self._noise = NOISE**2 * math.exp(self._scales.noise)
        rows = {Candidate(): 0}
        scores: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        for candidate, problem, score in runs:
            scores[problem][rows.setdefault(candidate, len(rows))].append(score)
        self.candidates = list(rows)
        self.points, self.losses = self._points(self.candidates)
        kernel, expected = self._covariance(self.points, self.points), 0.5 - self.losses.sum(axis=1)

        # Problems are independent given the gains, so each adds its own precision. The cost then grows with
        # the cube of the candidates, and not of the runs.
        self._problems: list[tuple[list[int], FloatArray, FloatArray, FloatArray]] = []
        precision, pull = np.zeros_like(kernel), np.zeros(len(rows))
        for found in scores.values():
            own = list(found)
            covariance = self._deviation * kernel[np.ix_(own, own)] + REFERENCE_NOISE**2
            noise = self._noise / np.array([len(found[row]) for row in own])
            inverse = np.linalg.inv(covariance + np.diag(noise))
            surprise = [sum(found[row]) / len(found[row]) for row in own] - expected[own]
            self._problems.append((own, inverse, surprise, noise))
            precision[np.ix_(own, own)] += inverse
            pull[own] += inverse @ surprise
        solved = np.linalg.solve(np.eye(len(rows)) + precision @ kernel, np.c_[pull, precision])
        self._weights, self._information, self._kernel = solved[:, 0], solved[:, 1:], kernel
        self.gains: FloatArray = expected - 0.5 + kernel @ self._weights
        """The expected gain of each of `candidates`."""

    def better_scales(self) -> Scales:
        """Take one bounded step up the posterior of the scales (Rasmussen and Williams, Eq. 5.9)."""
        kernel, points, owners, old = self._kernel, self.points, self.embedding.owners, self._scales
        fitted, doubt = kernel @ self._weights, kernel - kernel @ self._information @ kernel
        # The slope of the log likelihood by each entry of the kernel.
        slope, by_noise, cells = (np.outer(self._weights, self._weights) - self._information) / 2, 0.0, 20
        for own, inverse, surprise, noise in self._problems:
            block, rest = np.ix_(own, own), inverse @ (surprise - fitted[own])
            local = (np.outer(rest, rest) - inverse + inverse @ doubt[block] @ inverse) / 2
            slope[block] += self._deviation * local
            by_noise, cells = by_noise + float(local.diagonal() @ noise), cells + len(own)
        near = closeness(points, points)
        pairs, alone = slope * near, (slope @ near[0]) * near[0]
        by_column = ((pairs @ points) * points).sum(axis=0) - (pairs.sum(axis=1) - alone) @ points**2
        by_owner = self._variance * np.bincount(owners, by_column)
        by_interplay = by_owner.sum() - (slope * kernel).sum()
        return Scales(
            old.relevance + np.tanh(by_owner[owners] - old.relevance / SPREAD**2) / 2,
            old.interplay + math.tanh(by_interplay - old.interplay) / 4,
            max(old.noise + math.tanh(2 * by_noise / cells) / 2, -2),
        )

    def _covariance(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """The prior's, given that the gain at the origin is 0."""
        origin = np.zeros((1, a.shape[1]))
        return self._variance * (closeness(a, b) - closeness(a, origin) * closeness(origin, b))

    def _points(self, candidates: Sequence[Candidate]) -> tuple[FloatArray, FloatArray]:
        points, losses = self.embedding.points(candidates)
        return points * np.exp((self._scales.relevance + self._scales.interplay) / 2), losses

    def predict(self, candidates: Sequence[Candidate]) -> tuple[FloatArray, FloatArray]:
        """Return the expected gains, as fractions, and their covariance."""
        points, losses = self._points(candidates)
        cross = self._covariance(self.points, points)
        explained = cross.T @ self._information @ cross
        return cross.T @ self._weights - losses.sum(axis=1), self._covariance(points, points) - explained

    def differences(self, base: Candidate, others: Sequence[Candidate]) -> tuple[FloatArray, FloatArray]:
        """Return what each of `others` is expected to gain on `base`, and the covariance."""
        mean, covariance = self.predict([base, *others])
        shared = covariance[0, 1:]
        return mean[1:] - mean[0], covariance[1:, 1:] - shared - shared[:, None] + covariance[0, 0]

    def expansion(self) -> FloatArray:
        """Return w such that the expected gain at x is closeness(x, points) @ w − losses."""
        weights = self._variance * self._weights
        weights[0] -= closeness(self.points[:1], self.points)[0] @ weights
        return np.asarray(weights)
