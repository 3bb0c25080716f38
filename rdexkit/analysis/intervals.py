"""Intervals and p-values for a share, or for a weighted sum of shares.

The problems are fixed and the runs are random. Runs with one seed on one problem are one unit, whichever
variant or conditions they belong to, and stay together when resampled.

A plain percentile bootstrap is far too sure of itself with few runs or many ties. So the interval is the
bootstrap's standard error times Student's quantile, and two guards can widen it:

- It reaches 50% unless a permutation test, which is exact for any number of runs, rejects a draw.
- It covers what runs of a kind not yet seen could change. N runs miss a kind of probability q with
  probability (1 − q)^N, so each side allows for the q at which that is α/2.

The p-value is the largest of the three, so it is below α exactly when the interval leaves out the draw.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Literal

import numpy as np
from scipy import special

from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.ranktests import ALPHA
from rdexkit.core.arrays import FloatArray
from rdexkit.core.runs import Runs

RESAMPLES = 2000
PERMUTATIONS = 9999
"""More are drawn where a level below 0.0005 needs them."""
MOST_PERMUTATIONS = 199_999
_SIGNS = 2.0 * (np.arange(256)[:, None] >> np.arange(8) & 1) - 1
"""Every way to swap eight pairs."""


@dataclass(frozen=True)
class Estimate:
    """A value in percent or percentage points, its interval, and the p-value of no effect."""

    value: float
    low: float
    high: float
    p: float


DRAW = Estimate(50.0, 50.0, 50.0, 1.0)
"""The baseline's share against itself."""
UNKNOWN = Estimate(math.nan, math.nan, math.nan, math.nan)
"""The speed of runs that have no trace."""

Verdict = Literal["better", "worse", "equivalent", "no detectable effect"]
MARGIN = 5.0
"""Points of share within which a variant is equivalent to the baseline, unless the user says otherwise."""


@dataclass(frozen=True)
class Term:
    """`weight` times the lead over a draw of `a` against `b`, on one problem."""

    weight: float
    meetings: Meetings
    a: str
    b: str

    @property
    def sides(self) -> tuple[Runs, Runs]:
        return self.meetings.pool[self.a], self.meetings.pool[self.b]

    def lead(self, a: str, b: str) -> FloatArray:
        """Return total, accuracy and speed, (3, runs of a, runs of b), scaled to sum to the term's value."""
        points = self.meetings.points(a, b) - 0.5
        total = points.mean(axis=0) if self.meetings.has_speed(self.a, self.b) else points[0]
        pairs = len(self.sides[0].fun) * len(self.sides[1].fun)
        return np.concatenate([total[None], points]) * (self.weight / pairs)


def weighted_terms(met: Mapping[str, Meetings], pairs: Sequence[tuple[float, str, str]]) -> list[Term]:
    """Spread weighted pairs of labels over the problems that all of them ran."""
    labels = {label for _, a, b in pairs for label in (a, b)}
    common = [one for one in met.values() if labels <= one.pool.keys()]
    return [Term(weight / len(common), one, a, b) for one in common for weight, a, b in pairs]


def share_terms(met: Mapping[str, Meetings], label: str, baseline: str) -> list[Term]:
    """Return the terms of one variant's share against another."""
    return weighted_terms(met, [(1.0, label, baseline)])


class _Block:
    """The terms on one problem, resampled. Each array ends in an axis of total, accuracy and speed."""

    def __init__(self, terms: Sequence[Term], rng: np.random.Generator, permutations: int) -> None:
        observed = sum((term.lead(term.a, term.b).sum(axis=(1, 2)) for term in terms), np.zeros(3))
        self.has_speed = all(term.meetings.has_speed(term.a, term.b) for term in terms)
        self.reach = sum(abs(term.weight) for term in terms) / 2
        self.units = min(len(runs.fun) for term in terms for runs in term.sides)
        # One run shows no spread. The square of its lead is on average at least the variance.
        self.variance = _bootstrap_variance(terms) if self.units > 1 else np.square(observed)
        permuted, freedom = _permuted(terms, rng, permutations)
        # Row 0 is what was observed, and the others are permutations.
        self.leads = np.vstack([observed, permuted])
        # Studentised, as in a t-test: else opposite effects on two problems would pass for noise.
        squares = (self.leads - self.leads.mean(axis=0)) ** 2
        self.residuals = np.maximum(squares.mean(axis=0) - squares / freedom, squares.mean(axis=0) / 100)


class Resampling:
    """The resampled runs of some terms, from which an interval of any level down to `alpha` follows."""

    def __init__(self, terms: Sequence[Term], *, alpha: float = ALPHA) -> None:
        by_problem = defaultdict(list)
        for term in terms:
            by_problem[term.sides[0].problem].append(term)
        # A fixed seed: the same runs must always give the same report.
        rng = np.random.default_rng(0)
        permutations = min(max(PERMUTATIONS, math.ceil(5 / alpha)), MOST_PERMUTATIONS)
        self._blocks = {name: _Block(group, rng, permutations) for name, group in by_problem.items()}

    def estimates(
        self, *, draw: float = 50.0, alpha: float = ALPHA, problems: Collection[str] | None = None
    ) -> tuple[Estimate, Estimate, Estimate]:
        """Estimate `draw` plus the sum of the terms, for the total, the accuracy and the speed points.

        With `problems`, only their terms count, scaled up to the weight of all.
        """
        blocks = [block for name, block in self._blocks.items() if problems is None or name in problems]
        reach = sum(block.reach for block in self._blocks.values())
        scale = reach / sum(block.reach for block in blocks)
        leads = scale * reduce(np.add, (block.leads for block in blocks))
        residuals = scale**2 * reduce(np.add, (block.residuals for block in blocks))
        variances = scale**2 * np.array([block.variance for block in blocks])
        units = np.array([block.units for block in blocks])
        inverse_freedom = (variances**2 / np.maximum(units - 1, 1)[:, None]).sum(axis=0)
        statistic = np.abs(leads) / np.sqrt(residuals + 1e-18)
        exact_p = (statistic >= statistic[0] - 1e-6).mean(axis=0)
        total, accuracy, speed = (
            _interval(*map(float, parts), reach=reach, units=int(units.sum()), draw=draw, alpha=alpha)
            for parts in zip(leads[0], variances.sum(axis=0), inverse_freedom, exact_p, strict=True)
        )
        return total, accuracy, speed if all(block.has_speed for block in blocks) else UNKNOWN


def estimate(
    terms: Sequence[Term], *, draw: float = 50.0, alpha: float = ALPHA
) -> tuple[Estimate, Estimate, Estimate]:
    """Estimate `draw` plus the sum of the terms: total, accuracy and speed. Intervals cover 1 − `alpha`."""
    return Resampling(terms, alpha=alpha).estimates(draw=draw, alpha=alpha)


def _interval(
    lead: float,
    variance: float,
    inverse_freedom: float,
    exact_p: float,
    *,
    reach: float,
    units: int,
    draw: float,
    alpha: float,
) -> Estimate:
    lead = round(lead, 14)
    half_width, student_p = 0.0, 0.0
    if variance > 1e-24:
        freedom = variance**2 / inverse_freedom  # Welch and Satterthwaite's, over problems.
        half_width = -float(special.stdtrit(freedom, alpha / 2)) * variance**0.5
        student_p = 2 * float(special.stdtr(freedom, -abs(lead) / variance**0.5))
    unseen = 1 - (alpha / 2) ** (1 / units)
    unseen_p = 2 * (reach / (reach + abs(lead))) ** units
    low = max(lead - max(half_width, unseen * (reach + lead)), -reach)
    high = min(lead + max(half_width, unseen * (reach - lead)), reach)
    if exact_p >= alpha:
        low, high = min(low, 0), max(high, 0)
    # Adding 0 turns −0 into 0.
    value, low, high = (round(draw + 100 * number, 12) + 0.0 for number in (lead, low, high))
    return Estimate(value, low, high, min(1.0, max(student_p, unseen_p, exact_p)))


def _units(runs: Runs) -> list[Hashable]:
    if runs.seeds is not None and len(set(runs.seeds)) == len(runs.fun):
        return list(runs.seeds)
    return [(id(runs), run) for run in range(len(runs.fun))]


def paired_runs(a: Runs, b: Runs) -> int:
    return len(set(_units(a)) & set(_units(b)))


@lru_cache(maxsize=64)
def _weights(size: int, stratum: int) -> FloatArray:
    """How often each of `size` units counts in each resample.

    Drawing one unit fewer than there are makes the variance of a mean unbiased. Problems may share these
    draws, since only their variances are added.
    """
    if size == 1:
        return np.ones((RESAMPLES, 1))
    counts = np.random.default_rng([size, stratum]).multinomial(size - 1, np.full(size, 1 / size), RESAMPLES)
    return np.asarray(counts * (size / (size - 1)))


def _strata(samples: Iterable[Runs]) -> list[list[Hashable]]:
    """Group units by the samples that hold them, so that resampling keeps each sample's size."""
    holders = defaultdict(list)
    for index, runs in enumerate(samples):
        for unit in _units(runs):
            holders[unit].append(index)
    strata = defaultdict(list)
    for unit, indices in holders.items():
        strata[tuple(indices)].append(unit)
    return list(strata.values())


def _bootstrap_variance(block: Sequence[Term]) -> FloatArray:
    strata = _strata(runs for term in block for runs in term.sides)
    weights = np.hstack([_weights(len(units), index) for index, units in enumerate(strata)])
    column = {unit: index for index, unit in enumerate(unit for units in strata for unit in units)}
    resampled = np.zeros((3, RESAMPLES))
    for term in block:
        ours, theirs = (weights[:, [column[unit] for unit in _units(runs)]] for runs in term.sides)
        resampled += np.einsum("krj,rj->kr", ours @ term.lead(term.a, term.b), theirs)
    return np.asarray(resampled.var(axis=1))


def _permuted(block: Sequence[Term], rng: np.random.Generator, count: int) -> tuple[FloatArray, int]:
    """Return the block's value with the variants swapped at random within pairs, and shuffled elsewhere.

    The meetings within a side cancel, so a side's lead is the sum of its runs' leads over both sides.
    The second result is the degrees of freedom.
    """
    result, freedom = np.zeros((count, 3)), 0
    swaps: dict[Hashable, FloatArray] = defaultdict(lambda: np.zeros(3))
    for term in block:
        ours, theirs = (
            dict(
                zip(_units(runs), (term.lead(x, term.a).sum(2) + term.lead(x, term.b).sum(2)).T, strict=True)
            )
            for x, runs in zip((term.a, term.b), term.sides, strict=True)
        )
        for unit in [unit for unit in ours if unit in theirs]:
            first, second = ours.pop(unit), theirs.pop(unit)
            result += (first + second) / 2
            swaps[unit] += (first - second) / 2
        if ours:
            sides = np.tile(np.arange(len(ours) + len(theirs)) < len(ours), (count, 1))
            result += rng.permuted(sides, axis=1) @ np.array([*ours.values(), *theirs.values()])
            freedom += len(ours) + len(theirs) - 1
    differences = np.array(list(swaps.values()))
    for eight in (differences[start : start + 8] for start in range(0, len(swaps), 8)):
        result += (_SIGNS[:, : len(eight)] @ eight).take(rng.integers(256, size=count), axis=0)
    return result, max(freedom + len(swaps), 2)
